import time


def wait_until(condition, what="the condition", timeout=60):
    """The timeout only ends a test that has failed; it is no measure of speed."""
    deadline = time.monotonic() + timeout
    while not (result := condition()):
        assert time.monotonic() < deadline, f"gave up waiting for {what}"
        time.sleep(0.02)
    return result
