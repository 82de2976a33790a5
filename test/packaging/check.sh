#!/usr/bin/env bash
# Installs the working tree outside the checkout in each way that users do, and tries what was installed.
set -euo pipefail
checkout=$(realpath "$(dirname "$0")/../..")
here=$checkout/test/packaging
scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT

# Under `npm run`, these would send the installs below to the checkout.
unset npm_config_local_prefix npm_config_prefix npm_package_name
export SQLITE_ADDON=$checkout/node_modules/better-sqlite3/build/Release/better_sqlite3.node
export npm_config_script_shell=$here/script-shell.sh
export npm_config_prefer_offline=true npm_config_audit=false npm_config_fund=false npm_config_loglevel=error

step() { echo "== $* ($SECONDS s)"; }
expect() { "$@" || { echo "Failed: $*" >&2 && exit 1; }; }

# A repository of the sources alone, so that whatever is installed from it has to be built.
source=$scratch/source
mkdir "$source"
git -C "$source" init -q
git -C "$checkout" --git-dir="$source/.git" --work-tree=. add -A
git -C "$source" checkout-index -a
git -C "$source" -c user.name=check -c user.email=check@localhost -c commit.gpgsign=false commit -qm Sources
expect test ! -e "$source/dist" -a ! -e "$source/node_modules"

try_package() {
  mkdir "$scratch/$1"
  cd "$scratch/$1"
  echo '{ "private": true }' >package.json
  npm install "$2"
  node "$here/try-demo.js" node_modules/.bin/floorgate
  node_modules/.bin/floorgate init
  cp "$here/consumer.mts" .
  "$checkout/node_modules/.bin/tsc" --strict --module nodenext --target es2022 --skipLibCheck false consumer.mts
  node consumer.mjs
  # Only a station that uses one loads it, so nothing above has.
  node -e 'for (const name of process.argv.slice(1)) require(name)' node-opcua-client nodes7 st-ethernet-ip >/dev/null
  echo "Installed: $(du -sm node_modules | cut -f1) MB"
}

step "From a git URL"
try_package from-git "git+file://$source"

step "From npm pack"
git clone -q "$source" "$scratch/packed"
ln -s "$checkout/node_modules" "$scratch/packed/node_modules"
(cd "$scratch/packed" && npm pack --pack-destination "$scratch" >/dev/null)
try_package from-pack "$scratch"/floorgate-*.tgz

step "The installer, from a checkout, into a scratch root"
root=$scratch/root
config=$root/etc/floorgate/floorgate.yaml
mkdir "$root"
"$source/systemd/install.sh" --root "$root"
expect test -L "$root/etc/systemd/system/multi-user.target.wants/floorgate.service"
expect grep -q '^floorgate:' "$root/etc/passwd"
expect grep -q 'dataDir: /var/lib/floorgate' "$config"
node "$here/try-demo.js" "$root/usr/local/bin/floorgate"

step "The installer again, from the package: refused for a bad configuration, then an upgrade that adds the hub"
installer=$scratch/from-pack/node_modules/floorgate/systemd/install.sh
first=$(readlink "$root/opt/floorgate/current")
echo 'statons: []' >"$config"
status=0
"$installer" --root "$root" || status=$?
expect test $status = 2 -a "$(ls "$root/opt/floorgate/releases")" = "${first##*/}"
echo 'gateway: { id: mine }' >"$config"
"$installer" --root "$root" --hub
expect test "$(readlink "$root/opt/floorgate/previous")" = "$first"
expect grep -q '^database: /var/lib/floorgate-hub/hub.db' "$root/etc/floorgate/hub.yaml"
expect grep -q 'gateway mine' <("$root/usr/local/bin/floorgate" check-config "$config")
step "All passed"
