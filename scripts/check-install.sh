#!/usr/bin/env bash
# Installs the last commit in each way that a user might, and uses it. Needs the npm registry; takes minutes.
# Usage: scripts/check-install.sh [clone] [pack] [git] [global]
set -euo pipefail
repo=$(cd "$(dirname "$0")/.." && pwd)
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
export npm_config_audit=false npm_config_fund=false npm_config_prefer_offline=true
url="git+file://$repo#$(git -C "$repo" rev-parse HEAD)"

fresh_clone() {
  git clone -q "$repo" "$1"
  cd "$1"
}

fresh_project() {
  mkdir "$1"
  cd "$1"
  echo '{ "private": true, "type": "module" }' >package.json
}

use_command() {
  echo '{ "extends": "gems", "memory": { "latency": 100 } }' >fast.json
  "$1/htm-trace" machines fast.json >/dev/null
  "$1/trace" record
  "$1/trace" replay --policy overlaytm --machine fast.json --check --runs 2 --jobs 2 >/dev/null
  "$1/trace" replay --policy overlaytm --format json >result.json
  node -e 'const r = require("./result.json"); assert(r.commits > 0 && r.commits === r.trace.transactions)'
}

use_library() {
  cat >use.ts <<'TS'
import { defineWorkload } from 'htm-trace';

// @ts-expect-error Without real types, this would compile.
const wrong: number = defineWorkload;
if (typeof wrong !== 'function') throw new Error('defineWorkload is missing');
TS
  node "$repo/node_modules/typescript/bin/tsc" --strict --module nodenext --target es2023 use.ts
  node use.js
}

check_clone() {
  fresh_clone "$work/clone"
  npm start >start.txt
  grep -q overlaytm start.txt
  grep -qi aborts start.txt
  npm start >/dev/null
  fresh_clone "$work/clone-test"
  npm test -- test/package.test.ts
}

check_pack() {
  fresh_clone "$work/packed"
  npm pack --silent --pack-destination "$work"
  fresh_project "$work/from-pack"
  npm install "$work"/htm-trace-*.tgz
  use_command node_modules/.bin
  use_library
}

check_git() {
  fresh_project "$work/from-git"
  npm install "$url"
  use_command node_modules/.bin
  use_library
}

check_global() {
  fresh_project "$work/from-global"
  npm install --global --prefix "$work/prefix" "$url"
  use_command "$work/prefix/bin"
  test ! -e "$work/prefix/lib/node_modules/htm-trace/node_modules/vitest"
}

(($#)) || set -- clone pack git global
for way in "$@"; do
  echo "== $way"
  "check_$way"
done
echo "Installed and ran: $*"
