"""The browser console: a loopback server, and the page that it serves from `static`."""
