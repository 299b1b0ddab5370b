import subprocess

import pytest

from tests.end_to_end.stack import TARIFFDESK

pytestmark = pytest.mark.slow


@pytest.mark.parametrize("host", ["127.0.0.1", "localhost"])
def test_the_doctor_finds_no_fault_in_a_new_stack(stack, host):
    words = ["doctor", "--url", f"http://{host}:{stack.port}", "--token", stack.analyst().token]
    done = subprocess.run([*TARIFFDESK, *words], capture_output=True, text=True)
    assert done.returncode == 0, done.stdout + done.stderr
    assert sum(line.startswith("ok ") for line in done.stdout.splitlines()) == 15
