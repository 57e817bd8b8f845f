"""How a batch is gathered in order, and held to its memory."""

import math
import threading
from concurrent.futures import Future
from types import SimpleNamespace

import numpy as np
import pytest

import isopeak
from isopeak.engine import blocks, collector, envelopes, sharing, single
from isopeak.engine.blocks import Entries, Piece
from isopeak.engine.request import make_request
from isopeak.peaks import sums
from isopeak.runtime.memory import Budget
from isopeak.selection.cuts import online
from isopeak.selection.problem import Peaks


def new_collector(entries, max_memory=None):
    request = make_request(k=1, isotopes="nist", purity=None)
    return collector.Collector(Entries(*[[None] * entries] * 3), request, Budget(max_memory))


def piece(*masses, **others):
    mass = np.array(masses, float)
    return Piece(Peaks(mass, mass / 100), np.array([len(mass)]), np.array([0]), **others)


@pytest.mark.parametrize("fails", [False, True])
def test_a_thread_far_ahead_waits_until_its_turn_or_a_failure(monkeypatch, fails):
    monkeypatch.setattr(sharing, "_MOST_EARLY", 2)
    collected = new_collector(5)
    in_turn = sharing._InTurn(collected, raising=True)
    is_waiting, wait, made = threading.Event(), in_turn._turn.wait, []
    monkeypatch.setattr(in_turn._turn, "wait", lambda: is_waiting.set() or wait())

    def later_pieces():
        for masses in [(3, 4), (5,), (6,)]:
            made.append(masses)
            yield piece(*masses)

    in_turn.add(0, [piece(1)])
    ahead = threading.Thread(target=in_turn.add, args=(2, later_pieces()), daemon=True)
    ahead.start()
    assert is_waiting.wait(5) and len(made) == 2
    if fails:
        with pytest.raises(ValueError, match=r"^molecules\[1\]: bad$"):
            in_turn.add(1, [piece(error=ValueError("bad"))])
    else:
        in_turn.add(1, [piece(2)])
    ahead.join(5)
    assert not ahead.is_alive() and len(made) == (2 if fails else 3)
    assert collected.mass[: collected.peaks].tolist() == ([1] if fails else [1, 2, 3, 4, 5, 6])


def test_a_dask_client_is_used_and_its_tasks_are_cancelled_after_an_error():
    futures = []

    def submit(solve):
        assert solve.__self__._request.options.threads == 1  # The executor has the cores.
        futures.append(Future())
        if len(futures) <= 2:
            futures[-1].set_result(solve())
        return futures[-1]

    def get_executor(pure):
        assert pure is False  # Dask would otherwise hash every task.
        return SimpleNamespace(submit=submit)

    client = SimpleNamespace(get_executor=get_executor)
    with pytest.raises(isopeak.FormulaError, match=r"molecules\[1\]"):
        isopeak.patterns(["C", "Xx", "N", "O"], k=1, executor=client)
    assert [future.cancelled() for future in futures] == [False, False, True, True]


@pytest.mark.parametrize(("spare", "fits"), [(0, True), (-1, False)])
def test_gathering_counts_the_arrays_the_piece_the_details_and_a_copy(spare, fits):
    # Two arrays of 11 peaks and of the piece's 10, a copy of 1, and the first piece's logarithm.
    collected = new_collector(2, 16 * 11 + 16 * 10 + 8 + 8 + spare)
    first = piece(1, identity=single.Identity("C"))
    collected.append(first._replace(peaks=first.peaks._replace(log_probability=np.zeros(1))))
    if fits:
        collected.append(piece(*range(2, 12)))
        assert collected.mass[:11].tolist() == list(range(1, 12))
    else:
        with pytest.raises(isopeak.TooManyPeaksError, match="Holding 11 peaks"):
            collected.append(piece(*range(2, 12)))


@pytest.mark.parametrize(
    ("entries", "max_memory", "room"),
    [(1, 10**6, 4), (10, 10**6, 60), (1000, 10**6, 1024), (1000, 2400, 100)],
)
def test_room_is_projected_from_the_first_piece_within_the_memory(
    monkeypatch, entries, max_memory, room
):
    monkeypatch.setattr(collector, "_SURELY_FREE", 10)
    collected = new_collector(entries, max_memory)
    collected.append(piece(1, 2, 3, 4))
    assert len(collected.mass) == len(collected.probability) == room


def test_an_entry_too_large_for_one_threads_share_is_solved_in_its_turn(monkeypatch):
    monkeypatch.setattr(blocks, "_MODEST_BYTES", 1000)
    tries, solve = [], blocks.solve_one

    def solve_one(molecule, charge, adduct, request):
        tries.append((request.options.max_memory, request.options.threads))
        return solve(molecule, charge, adduct, request)

    monkeypatch.setattr(blocks, "solve_one", solve_one)
    assert len(isopeak.patterns(["Sn5"], k=500, method="neutronstar", threads=2).mass) == 500
    assert tries == [(1000, 1), (0, 2)]


def test_even_a_small_pattern_is_held_to_max_memory():
    # A peak takes 16 bytes, and its ten counts 40 more.
    options = {"k": 1000, "max_memory": 50_000}
    assert len(isopeak.pattern("Sn5", **options)) == 1000
    for more in [{"compositions": True}, {"max_memory": 15_000}]:
        with pytest.raises(isopeak.TooManyPeaksError):
            isopeak.pattern("Sn5", **options | more)


def test_an_envelope_too_wide_for_the_usual_store_gets_a_larger_one(monkeypatch):
    space = envelopes.borrow_workspace()._replace(store=envelopes.new_store(64))
    monkeypatch.setattr(envelopes, "borrow_workspace", lambda: space)
    monkeypatch.setattr(envelopes, "return_workspace", lambda space: None)
    monkeypatch.setattr(envelopes, "SMALL_STORE", 64)
    coin = isopeak.IsotopeTable.named("nist").replace({"C": {12: 0.5, 13: 0.5}})
    _, probability = isopeak.envelopes([{"C": 900}], 3, start=440, isotopes=coin)
    assert probability[0] == pytest.approx([math.comb(900, n) / 2**900 for n in (440, 441, 442)])


def test_envelopes_take_sixteen_bytes_a_peak(monkeypatch):
    monkeypatch.setattr(envelopes, "Budget", lambda _: Budget(16 * 2 * 3))
    assert isopeak.envelopes(["C", "N"], 3, start=5)[0].shape == (2, 3)
    with pytest.raises(isopeak.TooManyPeaksError, match="2 envelopes of 4 peaks"):
        isopeak.envelopes(["C", "N"], 4, start=-1)


@pytest.mark.parametrize(
    ("owner", "name", "call"),
    [
        (single, "solve_lines", lambda: isopeak.pattern("C", k=1)),
        (single, "Halves", lambda: isopeak.count("C", coverage=0.5)),
        (blocks, "solve_lines", lambda: isopeak.patterns(["C"], k=1)),
        (sums, "least_sums", lambda: isopeak.top_sums([[1]], 1)),
        (online.CutsSelection, "take", lambda: isopeak.stream("C").take(1)),
    ],
)
def test_memory_that_the_system_refuses_is_too_many_peaks(monkeypatch, owner, name, call):
    def refuse(*_):
        raise MemoryError("none left")

    monkeypatch.setattr(owner, name, refuse)
    with pytest.raises(isopeak.TooManyPeaksError, match=r"system refused memory \(none left\)"):
        call()
