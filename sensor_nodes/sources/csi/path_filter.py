"""Linux's reverse-path filter, which drops nexmon's datagrams before any socket sees them.

They come from 10.10.10.10, on an interface that has no address. Debian 13 filters every interface
(`linux-sysctl-defaults`), and then `__fib_validate_source` passes nothing on such a one.
"""

from pathlib import Path

import ifaddr

CONF = Path("/proc/sys/net/ipv4/conf")
_STRICT = 1


def radios(interface: str) -> list[str]:
    """The WiFi interfaces that a source with this setting listens on."""
    names = sorted(path.name for path in CONF.glob("wl*"))
    return [name for name in names if interface in ("", name)]


def setting(interface: str) -> str:
    """The sysctl's name. With slashes, since an interface's may hold a dot."""
    return f"net/ipv4/conf/{interface}/rp_filter"


def why_dropped(interface: str) -> str:
    """The cause and the fix, or nothing if the datagrams are let through."""
    addressed = {one.name for one in ifaddr.get_adapters() if any(ip.is_IPv4 for ip in one.ips)}
    for name in radios(interface):
        modes = {each: mode for each in (name, "all") if (mode := _mode(each))}
        if modes and (max(modes.values()) == _STRICT or name not in addressed):
            settings = " ".join(f"{setting(each)}=0" for each in modes)
            lasting = (
                "Keep that in /etc/sysctl.d" if "all" in modes else "`fall-node service` does so"
            )
            return (
                f"Linux drops what comes in on {name}. Run: sudo sysctl {settings}. "
                f"{lasting} for every boot."
            )
    return ""


def _mode(interface: str) -> int:
    try:
        return int((CONF / interface / "rp_filter").read_text())
    except (OSError, ValueError):
        return 0
