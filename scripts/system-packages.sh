#!/bin/sh
# Usage: system-packages.sh tests|window|venv
# Installs the missing system packages when run as root. Otherwise it prints the command that
# does, and fails.
set -eu
[ "$(uname)" = Linux ] || exit 0

# Each entry is LIBRARY=DEBIAN-PACKAGE.
qt="libEGL.so.1=libegl1 libGL.so.1=libgl1 libX11.so.6=libx11-6 libxkbcommon.so.0=libxkbcommon0
    libdbus-1.so.3=libdbus-1-3 libfontconfig.so.1=libfontconfig1 libglib-2.0.so.0=libglib2.0-0"
xcb="libxcb-cursor.so.0=libxcb-cursor0 libxcb-icccm.so.4=libxcb-icccm4
    libxcb-keysyms.so.1=libxcb-keysyms1 libxcb-shape.so.0=libxcb-shape0
    libxcb-xkb.so.1=libxcb-xkb1 libxkbcommon-x11.so.0=libxkbcommon-x11-0"

missing=""
case "$1" in
    venv) needed="" missing=" python3-venv" ;;
    window) needed="$qt $xcb" ;;
    *) needed="$qt" ;;
esac
# Without ldconfig's list nothing can be said, and Qt's own message is the guide.
present=$(PATH="$PATH:/sbin:/usr/sbin" ldconfig -p 2>/dev/null) || exit 0
for entry in $needed; do
    case "$present" in
        *"${entry%=*}"*) ;;
        *) missing="$missing ${entry#*=}" ;;
    esac
done
if [ -n "$needed" ] && [ -z "$(find /usr/share/fonts -name '*.[ot]tf' 2>/dev/null | head -n 1)" ]; then
    missing="$missing fonts-dejavu-core"
fi
[ -n "$missing" ] || exit 0

if ! command -v apt-get >/dev/null; then
    echo "Install your system's equivalents of these Debian packages:$missing" >&2
    exit 1
fi
if [ "$(id -u)" != 0 ]; then
    echo "Some system packages are missing. Install them, and try again:" >&2
    echo "    sudo apt-get install$missing" >&2
    exit 1
fi
echo "Installing$missing" >&2
apt-get update -qq || echo "The package lists could not all be updated; trying with those at hand." >&2
# shellcheck disable=SC2086
DEBIAN_FRONTEND=noninteractive apt-get install -y -qq --no-install-recommends $missing >/dev/null
