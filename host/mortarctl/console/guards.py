"""Keeps other sites away from a server that can start a machine."""

from aiohttp import web
from aiohttp.typedefs import Handler, Middleware

ADDRESS = "127.0.0.1"

_HEADERS = {
    "Content-Security-Policy": "default-src 'self'; base-uri 'none'; form-action 'self'; "
    "frame-ancestors 'none'",
    "X-Frame-Options": "DENY",
    "X-Content-Type-Options": "nosniff",
    "Cross-Origin-Opener-Policy": "same-origin",
    "Cross-Origin-Resource-Policy": "same-origin",
    "Referrer-Policy": "same-origin",
    "Cache-Control": "no-cache",
}
_HTTP_PORT = 80


def own_pages_only(port: int) -> Middleware:
    """Return the check that every request passes, the socket's handshake included."""
    names = (ADDRESS, "localhost")
    hosts = {f"{name}:{port}" for name in names} | set(names if port == _HTTP_PORT else ())
    remedy = f"Type http://{ADDRESS}:{port}/ into the browser's address bar."

    @web.middleware
    async def check(request: web.Request, handler: Handler) -> web.StreamResponse:
        host = request.headers.get("Host", "").lower()
        # Another site's name can be made to point at this computer.
        if host not in hosts:
            raise web.HTTPForbidden(text=f"The console doesn't answer to that name. {remedy}")
        origin = request.headers.get("Origin")
        # A browser lets any page open a socket, but always says which page it is.
        named = origin is not None or "Upgrade" in request.headers
        site = request.headers.get("Sec-Fetch-Site", "none")
        if (named and origin != f"http://{host}") or site not in ("none", "same-origin"):
            raise web.HTTPForbidden(text=f"The console refuses other sites' pages. {remedy}")
        return await handler(request)

    return check


async def add_headers(request: web.Request, response: web.StreamResponse) -> None:
    for name, value in _HEADERS.items():
        response.headers.setdefault(name, value)
