"""The systemd unit of a node."""

import re
import shlex
from collections.abc import Sequence
from pathlib import Path

from sensor_nodes.errors import InputError

# Left out on purpose: PrivateDevices, DevicePolicy and ProtectClock (which implies a device
# policy) would bar devices that are plugged in later, and MemoryDenyWriteExecute breaks
# PortAudio's callbacks. The user's groups decide which devices it may open.
_UNIT = """\
# Written by `fall-node service`. Make changes with `systemctl edit`.
[Unit]
Description=Fall Detect sensor node
{session}After=network.target sound.target
# Never give up.
StartLimitIntervalSec=0

[Service]
Type=notify
ExecStart={python} -P -m sensor_nodes run --settings {settings}
User={uid}
SupplementaryGroups={groups}
Environment=XDG_RUNTIME_DIR=/run/user/{uid}
{pulse}Restart=always
RestartSec=2
WatchdogSec=60
TimeoutStartSec=180
TimeoutStopSec=20
KillMode=mixed
Nice=-5
OOMScoreAdjust=-500

# Neither a core dump nor swap may put the room's sound on the disk. A Raspberry Pi has no memory
# cgroup and ignores MemorySwapMax, so the node also locks its memory.
LimitCORE=0
LimitMEMLOCK=infinity
MemorySwapMax=0

UMask=0077
ProtectSystem=strict
ProtectHome=read-only
ReadWritePaths={state_dir}
PrivateTmp=yes
NoNewPrivileges=yes
CapabilityBoundingSet=
ProtectControlGroups=yes
ProtectHostname=yes
ProtectKernelLogs=yes
ProtectKernelModules=yes
ProtectKernelTunables=yes
ProtectProc=invisible
RestrictAddressFamilies=AF_UNIX AF_INET AF_INET6 AF_NETLINK
RestrictNamespaces=yes
RestrictRealtime=yes
RestrictSUIDSGID=yes
LockPersonality=yes
SystemCallArchitectures=native
SystemCallFilter=@system-service
SystemCallErrorNumber=EPERM

[Install]
WantedBy=multi-user.target
"""


def unit_text(
    *,
    python: Path,
    settings: Path,
    state_dir: Path,
    uid: int,
    groups: Sequence[str],
    sound_server: bool,
) -> str:
    """With `sound_server`, the user's own services start first."""
    if any(mark in str(python) for mark in "\"'\\"):
        raise InputError(f"systemd cannot run {python}. Install the node in a plainer folder.")
    session = f"user@{uid}.service"
    # Left to find the socket itself, libpulse wants to chmod its folder, which is read-only here.
    pulse = f"Environment=PULSE_SERVER=unix:/run/user/{uid}/pulse/native\n"
    return _UNIT.format(
        pulse=pulse if sound_server else "",
        session=f"Wants={session}\nAfter={session}\n" if sound_server else "",
        python=_quoted(python),
        settings=_quoted(settings).replace("$", "$$"),
        state_dir=_quoted(state_dir),
        uid=uid,
        groups=" ".join(groups),
    )


def settings_of(text: str, uid: int) -> Path | None:
    """Those of a unit that `unit_text` wrote for this user, in this release or an earlier one."""
    found = re.search(r'(?m)^ExecStart=.* run --settings (".*")$', text)
    if not found or f"\nUser={uid}\n" not in text:
        return None
    return Path(shlex.split(found[1])[0].replace("%%", "%").replace("$$", "$"))


def _quoted(path: Path) -> str:
    """See systemd.syntax(7), and the specifiers of systemd.unit(5)."""
    text = str(path)
    if not text.isprintable():
        raise InputError(f"{text!r} cannot stand in a systemd unit. Rename it.")
    return '"' + text.replace("\\", "\\\\").replace('"', '\\"').replace("%", "%%") + '"'
