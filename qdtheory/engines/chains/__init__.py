"""The engine ``compiled``, which compiles any algorithm from its own source."""
