import signal
import subprocess
import sys


def python(script, *flags):
    words = [sys.executable, *flags, "-c", script]
    return subprocess.run(words, capture_output=True, text=True, timeout=120, check=False)


def test_after_sigterm_the_front_is_returned_and_the_next_search_ends_the_process():
    done = python(
        """
import signal, sbls
problem = sbls.create("mnk", n=200, k=3)
for callback in (lambda search: signal.raise_signal(signal.SIGTERM), None):
    result = sbls.solve(problem, evaluations=10**5, callback=callback)
    print(result.stop_reason, len(result) > 0)
""",
        "-Werror::RuntimeWarning",
    )
    assert (done.stdout, done.returncode) == ("interrupted True\n", -signal.SIGTERM)
    assert "SIGTERM ended the search" in done.stderr


def test_an_error_that_ctrl_c_causes_in_a_function_is_part_of_the_interruption():
    done = python("""
import itertools, signal, sbls
calls = itertools.count()
def simulate(x):
    if next(calls) == 30:
        signal.raise_signal(signal.SIGINT)
        raise OSError("the simulator was killed")
    return x.sum(), x[::2].sum()
for _ in range(2):
    box = sbls.BlackBox(simulate, sbls.Bits(30), maximize=(True, False))
    print(sbls.solve(box, evaluations=50, seed=1).stop_reason)
""")
    assert (done.stdout.split(), done.returncode) == (["interrupted", "evaluations"], 0)
