#!/usr/bin/env bash
# Installs the OPC UA, EtherNet/IP and S7 servers that the tests poll, where peers.js looks for them.
set -euo pipefail
peers=${FLOORGATE_PEERS:-${XDG_CACHE_HOME:-$HOME/.cache}/floorgate/peers}
mkdir -p "$peers/snap7"

if ! "$peers/python/bin/python" -c 'import asyncua, cpppo' 2>/dev/null; then
  command -v micromamba >/dev/null || { echo "Install micromamba: asyncua and cpppo come from conda-forge" >&2 && exit 1; }
  micromamba create -y -q -p "$peers/python" -c conda-forge python=3.12 asyncua=2.1 cpppo=5.2
fi

# Neither Debian nor conda-forge has snap7. The addon is built for the Node that runs this.
cd "$peers/snap7"
if ! node -e 'require("node-snap7")' 2>/dev/null; then
  rm -rf node_modules package-lock.json
  echo '{ "private": true, "dependencies": { "node-snap7": "1.0.9" }, "allowScripts": { "node-snap7": true } }' >package.json
  npm install --prefix . --no-audit --no-fund
  node -e 'require("node-snap7")'
fi
