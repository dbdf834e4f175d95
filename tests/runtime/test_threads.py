import _thread
import itertools
import os
import signal
import threading
import time

import pytest

from pcfgtool.runtime.threads import ordered_map

PATIENCE = 30


@pytest.mark.parametrize("jobs", [None, 1, 7])
@pytest.mark.parametrize("size", [0, 1, 200])
def test_results_are_those_of_map(jobs, size):
    assert list(ordered_map(str, range(size), jobs)) == list(map(str, range(size)))


def test_order_holds_when_the_last_item_finishes_first():
    done = [threading.Event() for _ in range(4)]
    done[3].set()

    def after_the_next(number):
        assert done[number + 1].wait(PATIENCE)
        done[number].set()
        return number

    assert list(ordered_map(after_the_next, range(3), jobs=3)) == [0, 1, 2]


def test_a_result_does_not_wait_for_further_input():
    answered = threading.Event()

    def conversation():
        yield -1
        assert answered.wait(PATIENCE)
        yield -2

    results = ordered_map(abs, conversation(), jobs=2)
    assert next(results) == 1
    answered.set()
    assert list(results) == [2]


@pytest.mark.parametrize("in_input", [False, True])
def test_an_error_comes_after_the_results_before_it(in_input):
    texts = ["1", "2", "x", "4"]
    results = ordered_map(int, map(int, texts) if in_input else texts, jobs=3)
    assert [next(results), next(results)] == [1, 2]
    with pytest.raises(ValueError, match="'x'"):
        next(results)


def test_endless_input_is_drawn_sparingly_and_threads_end_with_the_map():
    before = set(threading.enumerate())
    numbers = itertools.count()
    results = ordered_map(abs, numbers, jobs=2)
    assert list(itertools.islice(results, 50)) == list(range(50))
    results.close()
    for thread in set(threading.enumerate()) - before:
        thread.join(PATIENCE)
        assert not thread.is_alive()
    assert next(numbers) < 70


def test_the_work_is_done_when_the_system_allows_fewer_threads(monkeypatch):
    start, started = threading.Thread.start, itertools.count()

    def start_two(thread):
        if next(started) >= 2:
            raise RuntimeError("can't start new thread")
        start(thread)

    monkeypatch.setattr(threading.Thread, "start", start_two)
    assert list(ordered_map(abs, range(30), jobs=8)) == list(range(30))


@pytest.mark.parametrize("in_input", [False, True])
def test_ctrl_c_is_seen_though_it_wakes_no_wait(in_input):
    """`interrupt_main` only leaves word for the main thread, as Ctrl-C does on Windows."""
    signal.signal(signal.SIGINT, signal.default_int_handler)
    seen, gave_up = threading.Event(), threading.Event()

    def stall(item):
        time.sleep(0.05)  # if the main thread is not waiting by then, the test is only easier
        _thread.interrupt_main()
        if not seen.wait(PATIENCE):
            gave_up.set()

    with pytest.raises(KeyboardInterrupt):
        list(ordered_map(str, map(stall, [1])) if in_input else ordered_map(stall, [1]))
    seen.set()
    assert not gave_up.is_set()


def test_a_timeout_in_the_function_is_its_error_and_slow_work_is_waited_for(monkeypatch):
    monkeypatch.setattr("pcfgtool.runtime.threads._TICK_SECONDS", 0.001)

    def slowly(number):
        time.sleep(0.01)
        if number == 9:
            raise TimeoutError("its own")
        return number

    results = ordered_map(slowly, range(10), jobs=1)
    assert list(itertools.islice(results, 9)) == list(range(9))
    with pytest.raises(TimeoutError, match="its own"):
        next(results)


@pytest.mark.skipif(not hasattr(os, "fork"), reason="needs fork")
@pytest.mark.filterwarnings("ignore::DeprecationWarning")
def test_a_fork_inherits_no_lock_from_an_abandoned_worker():
    lock, is_held = threading.Lock(), threading.Event()

    def work(item):
        if not item:
            return is_held.wait(20)
        with lock:
            is_held.set()
            time.sleep(0.3)

    results = ordered_map(work, [0, 1], jobs=2)
    assert next(results)
    results.close()
    if not (child := os.fork()):
        os._exit(lock.locked())
    assert os.waitpid(child, 0)[1] == 0
