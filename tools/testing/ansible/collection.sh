# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=bash
#
# Build the collection and install it in the scratch folder, so that the tests
# run what an operator gets.

# shellcheck source=tools/testing/vm/common.sh
. "$(dirname "${BASH_SOURCE[0]}")/../vm/common.sh"
# shellcheck source=tools/testing/selftests/nvme-fw/lib/test.sh
. "$SELFTESTS/lib/test.sh"

"$TOP/scripts/deps" ansible tools || exit
submake -s -C "$TOP" tools BUILD="$BUILD" >&2 || exit

WORK=$(mktemp -d) || exit
trap 'rm -rf "$WORK"' EXIT
export LC_ALL=C.UTF-8 NVMEFWCTL=$BUILD/tools/nvmefwctl ANSIBLE_HOME=$WORK/home
export ANSIBLE_CONFIG=$WORK/ansible.cfg ANSIBLE_COLLECTIONS_PATH=$WORK/collections
export PYTHONPATH=$WORK/collections:$WORK/tests STANDIN_REQUESTS=$WORK/tests/requests.so

touch "$ANSIBLE_CONFIG"
# A copy keeps Python's caches out of the tree.
cp -r "$TOP/tools/testing/ansible" "$WORK/tests"
gcc -D_GNU_SOURCE -Wall -Werror -shared -fPIC -o "$STANDIN_REQUESTS" \
	"$WORK/tests/standin/requests.c" || exit
{
	ansible-galaxy collection build --output-path "$WORK" "$TOP/tools/ansible" &&
		ansible-galaxy collection install --offline "$WORK"/nvme_fw-fleet-*.tar.gz
} < /dev/null 2>&1 | cat > "$WORK/galaxy.log"
# The stand-in hosts cannot write there.
/usr/bin/python3 -m compileall -q "$WORK/collections" "$WORK/tests/standin" || exit

unit()
{
	/usr/bin/python3 -m unittest --buffer "$1" &> "$TMP/said" || fail "$(< "$TMP/said")"
	assert grep -q '^Ran [1-9]' "$TMP/said"
}

# add_units MODULE.CLASS...
add_units()
{
	local name

	for name; do
		add_case "${name#test_}" unit "$name"
	done
}
