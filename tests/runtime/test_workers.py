import os
import threading

import pytest

from isopeak.runtime import workers


def fail(*_):
    raise KeyError("failed")


@pytest.fixture
def started(monkeypatch):
    """The threads that are started during a test."""
    threads, start = [], threading.Thread.start
    monkeypatch.setattr(threading.Thread, "start", lambda it: threads.append(it) or start(it))
    return threads


@pytest.mark.parametrize(("counted", "expected"), [(6, 6), (None, 1)])
def test_the_usable_cores_are_those_allowed_or_else_those_counted(monkeypatch, counted, expected):
    monkeypatch.setattr(os, "cpu_count", lambda: counted)
    monkeypatch.setattr(os, "sched_getaffinity", {0: {1, 4, 5}}.get, raising=False)
    assert workers.usable_cores() == 3
    monkeypatch.delattr(os, "sched_getaffinity")
    assert workers.usable_cores() == expected


def test_a_long_call_runs_on_a_thread_that_cannot_hold_up_the_exit():
    thread = workers.interruptibly(threading.current_thread)
    assert thread is not threading.current_thread() and thread.daemon
    with pytest.raises(KeyError, match="failed"):
        workers.interruptibly(fail)


@pytest.mark.parametrize("can_cancel", [False, True])
def test_ctrl_c_cancels_a_long_call_and_is_raised(monkeypatch, can_cancel):
    def interrupted(thread):
        raise KeyboardInterrupt

    monkeypatch.setattr(workers, "_wait_for", interrupted)
    cancelled = threading.Event()
    with pytest.raises(KeyboardInterrupt):
        workers.interruptibly(int, cancelled.set if can_cancel else None)
    assert cancelled.is_set() == can_cancel


@pytest.mark.parametrize(("tasks", "threads", "more"), [(9, 1, 0), (9, 3, 2), (2, 8, 1), (0, 4, 0)])
def test_each_task_is_done_once_on_no_more_threads_than_needed(started, tasks, threads, more):
    done = []
    workers.share_out(done.append, range(tasks), threads)
    assert sorted(done) == list(range(tasks))
    assert len(started) == more and not any(thread.is_alive() for thread in started)


def test_another_threads_error_is_raised_and_ends_the_sharing(started):
    has_begun, done = threading.Event(), []

    def work(task):
        if threading.current_thread() in started:
            assert has_begun.wait(10)
            fail()
        has_begun.set()
        started[0].join(10)
        done.append(task)

    with pytest.raises(KeyError, match="failed"):
        workers.share_out(work, range(9), 2)
    assert len(done) == 1


def test_a_long_task_stops_at_its_next_step_once_another_has_failed(started):
    has_begun, steps = threading.Event(), []

    def task():
        if threading.current_thread() in started:
            assert has_begun.wait(10)
            fail()
        has_begun.set()
        started[0].join(10)
        for step in range(5):
            steps.append(step)
            yield

    with pytest.raises(KeyError, match="failed"):
        workers.share_out_steps([task(), task()], 2)
    assert steps == [0]


def test_with_no_thread_to_be_had_the_caller_does_the_work(monkeypatch):
    def refuse(thread):
        raise RuntimeError("can't start new thread")

    monkeypatch.setattr(threading.Thread, "start", refuse)
    done = []
    workers.share_out(done.append, range(4), 3)
    assert done == [0, 1, 2, 3]
    assert workers.interruptibly(threading.current_thread) is threading.current_thread()
