#!/bin/sh
# Makes sure that the browser tests find a Chromium: one on the PATH, or else Playwright's own.
set -eu
if command -v chromium || command -v chromium-browser; then
    exit
elif [ "$(id -u)" != 0 ]; then
    python -m playwright install --only-shell chromium
elif grep -qs '^ID=debian' /etc/os-release; then
    apt-get update -qq
    DEBIAN_FRONTEND=noninteractive apt-get install -qq chromium fonts-liberation
else
    python -m playwright install --only-shell --with-deps chromium
fi || {
    echo "Install Chromium with your system's package manager, then try again." >&2
    exit 1
}
