"""Processes that answer requests, so that one that runs too long or too large can be ended."""

import json
import multiprocessing
import os
import signal
import sys
import threading
from collections.abc import Mapping
from contextlib import suppress
from multiprocessing.connection import Connection
from queue import Empty, LifoQueue
from typing import Any, NamedTuple

from isopeak.peaks.single import warm_up
from isopeak.web.answers import answer

if sys.platform != "win32":
    import resource

_START_SECONDS = 600  # Without a compiled module, the first start compiles the kernels.
_TIMES_LONGER_FOR_A_RUN = 6
_LONGEST_ERROR = 400  # Characters. A library's message can quote a whole upload.


class ServerLimits(NamedTuple):
    """What one request may take, and how many are answered at once."""

    upload: int = 256 << 20  # In bytes.
    seconds: float = 20.0
    memory: int = 2 << 30  # In bytes, for each worker.
    workers: int = 4


Reply = tuple[int, bytes]  # An HTTP status, and a body of JSON.


class _Question(NamedTuple):
    name: str
    fields: Mapping[str, str]
    upload: bytes


def failure(status: int, message: str) -> Reply:
    return status, json.dumps({"error": message, "field": "", "notes": []}).encode()


class _Worker:
    def __init__(self, memory: int) -> None:
        context = multiprocessing.get_context("spawn")  # A fork is not safe among threads.
        self._pipe, worker_end = context.Pipe()
        self._process = context.Process(target=_serve, args=(worker_end, memory), daemon=True)
        self._process.start()
        worker_end.close()
        self._is_ready = False

    def ask(self, question: _Question, seconds: float) -> Reply:
        if not self._is_ready:
            self._is_ready = self._receive(_START_SECONDS)
        self._pipe.send(question)
        reply: Reply = self._receive(seconds)
        return reply

    def _receive(self, seconds: float) -> Any:
        if not self._pipe.poll(seconds):
            raise TimeoutError
        return self._pipe.recv()

    def stop(self) -> None:
        self._process.kill()
        self._process.join()
        self._pipe.close()


class Workers:
    """A pool of processes, in which one that fails or runs too long is replaced."""

    def __init__(self, limits: ServerLimits) -> None:
        self._limits = limits
        self._idle = LifoQueue[_Worker]()  # The last used is the warmest.
        for _ in range(limits.workers):
            self._idle.put(_Worker(limits.memory))

    def answer(self, question: str, fields: Mapping[str, str], upload: bytes) -> Reply:
        seconds = self._limits.seconds
        try:
            worker = self._idle.get(timeout=seconds)
        except Empty:
            return failure(503, f"Every worker was busy for {seconds:g} seconds. Try again.")
        if question == "screen":
            seconds *= _TIMES_LONGER_FOR_A_RUN
        try:
            return worker.ask(_Question(question, fields, upload), seconds)
        except (EOFError, OSError) as error:
            worker.stop()
            worker = _Worker(self._limits.memory)
            if isinstance(error, TimeoutError):
                cause = f"This took over the {seconds:g} seconds that a request may take."
            else:
                cause = "This request ended its worker, most likely for lack of memory."
            return failure(400, f"{cause} Ask for less, or use the isopeak command.")
        finally:
            self._idle.put(worker)


def _serve(pipe: Connection, memory: int) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl-C is the server's to handle.
    threading.Thread(target=_end_with_the_server, daemon=True).start()
    warm_up()
    if sys.platform != "win32":
        with suppress(ValueError, OSError):  # A lower limit may hold already.
            resource.setrlimit(resource.RLIMIT_DATA, (memory, memory))
    with suppress(EOFError, OSError):
        pipe.send(True)  # Ready.
        while True:
            pipe.send(_guarded(pipe.recv()))


def _guarded(question: _Question) -> Reply:
    try:
        return answer(question.name, question.fields, question.upload)
    except Exception as error:  # A damaged upload can make a library raise anything.
        message = f"This could not be answered: {type(error).__name__}: {error}"
        return failure(400, message[:_LONGEST_ERROR])


def _end_with_the_server() -> None:
    """End this process when the server ends, even if that is killed while this one is busy."""
    server = multiprocessing.parent_process()
    assert server is not None
    server.join()
    os._exit(0)
