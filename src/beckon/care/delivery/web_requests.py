"""The HTTP requests that the care node makes, each on a thread of its own so that none can hold it up."""

import http.client
import threading
from base64 import b64encode
from collections.abc import Callable, Mapping
from concurrent.futures import Future
from urllib.parse import unquote, urlsplit

TIMEOUT_S = 5.0  # of each step of a request; short, so that a retry comes soon


def in_background(request: Callable[[], str]) -> "Future[str]":
    outcome: Future[str] = Future()
    threading.Thread(target=lambda: outcome.set_result(request()), daemon=True).start()
    return outcome


def _status(method: str, url: str, body: str | None, headers: Mapping[str, str]) -> int | str:
    """The answer's status, or else what went wrong."""
    parts = urlsplit(url)
    connect = http.client.HTTPSConnection if parts.scheme == "https" else http.client.HTTPConnection
    if parts.username:
        credentials = b64encode(unquote(f"{parts.username}:{parts.password or ''}").encode()).decode()
        headers = {**headers, "Authorization": f"Basic {credentials}"}
    connection = connect(parts.netloc.rpartition("@")[2], timeout=TIMEOUT_S)
    try:
        connection.request(method, parts.path + (parts.query and f"?{parts.query}"), body, headers)
        return connection.getresponse().status
    except (OSError, http.client.HTTPException) as error:
        return str(error) or type(error).__name__
    finally:
        connection.close()


def send(method: str, url: str, body: str | None = None, headers: Mapping[str, str] | None = None) -> str:
    """What went wrong, or nothing. A redirect is a failure: following one turns a POST into a GET without its body."""
    status = _status(method, url, body, headers or {})
    return status if isinstance(status, str) else "" if 200 <= status < 300 else f"status {status}"


def unreachable(url: str) -> str:
    """Why nothing serves this URL, or nothing. It asks with OPTIONS, which no receiver takes for an alert."""
    status = _status("OPTIONS", url, None, {})
    is_down = isinstance(status, int) and status >= 500 and status != http.client.NOT_IMPLEMENTED
    return status if isinstance(status, str) else f"status {status}" if is_down else ""
