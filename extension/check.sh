#!/bin/sh
# Type-checks and rebuilds the extension, and fails unless prebuilt/ was up to date.
set -eu
cd "$(dirname "$0")"
kept=$(mktemp -d)
cp -Rp prebuilt "$kept"
trap 'rm -rf prebuilt && mv "$kept/prebuilt" . && rmdir "$kept"' EXIT
npm run --silent build
diff -rq "$kept/prebuilt" prebuilt || {
    echo "extension/prebuilt is out of date. Run 'make extension', and commit the result." >&2
    exit 1
}
