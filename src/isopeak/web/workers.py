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


class Limits(NamedTuple):
    upload: int = 32 << 20  # Bytes; likewise the memory.
    seconds: float = 20.0
    memory: int = 2 << 30
    workers: int = 4


def failure(status: int, message: str) -> tuple[int, bytes]:
    return status, json.dumps({"error": message, "field": "", "notes": []}).encode()


class _Worker:
    def __init__(self, memory: int) -> None:
        context = multiprocessing.get_context("spawn")  # A fork is not safe among threads.
        self._pipe, theirs = context.Pipe()
        self._process = context.Process(target=_serve, args=(theirs, memory), daemon=True)
        self._process.start()
        theirs.close()
        self._is_ready = False

    def ask(self, question: tuple[Any, ...], seconds: float) -> tuple[int, bytes]:
        if not self._is_ready:
            self._is_ready = self._reply(_START_SECONDS)
        self._pipe.send(question)
        reply: tuple[int, bytes] = self._reply(seconds)
        return reply

    def _reply(self, seconds: float) -> Any:
        if not self._pipe.poll(seconds):
            raise TimeoutError
        return self._pipe.recv()

    def stop(self) -> None:
        self._process.kill()
        self._process.join()
        self._pipe.close()


class Workers:
    def __init__(self, limits: Limits) -> None:
        self._limits, self._idle = limits, LifoQueue[_Worker]()  # The last used is the warmest.
        for _ in range(limits.workers):
            self._idle.put(_Worker(limits.memory))

    def answer(self, question: str, fields: Mapping[str, str], upload: bytes) -> tuple[int, bytes]:
        seconds = self._limits.seconds
        try:
            worker = self._idle.get(timeout=seconds)
        except Empty:
            return failure(503, f"Every worker was busy for {seconds:g} seconds. Try again.")
        try:
            return worker.ask((question, fields, upload), seconds)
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
        pipe.send(True)
        while True:
            pipe.send(_guarded(pipe.recv()))


def _guarded(question: tuple[Any, ...]) -> tuple[int, bytes]:
    try:
        return answer(*question)
    except Exception as error:  # A damaged upload can make a library raise anything.
        return failure(400, f"This could not be answered: {type(error).__name__}: {error}"[:400])


def _end_with_the_server() -> None:
    """Even if that is killed while this process is busy."""
    server = multiprocessing.parent_process()
    assert server is not None
    server.join()
    os._exit(0)
