# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=bash
#
# Fetching Debian packages from the host's own sources, without installing them.

apt_options=()

# refresh_lists [ARCH]: the host's package lists may be absent, name files that the
# mirror has dropped, or be for another architecture. Lists of our own need no root.
refresh_lists()
{
	local dir=$CACHE/apt${1:+-$1}

	mkdir -p "$dir/lists/partial"
	apt_options=(-o "Dir::State::Lists=$dir/lists" -o "Dir::Cache=$dir")
	[[ -z ${1-} ]] || apt_options+=(-o "APT::Architecture=$1" -o "APT::Architectures=$1"
					-o Dir::State::status=/dev/null)
	say "refreshing the package lists"
	locked "$dir.lock" apt-get -qq "${apt_options[@]}" -o APT::Sandbox::User="$(id -un)" \
		update >&2 || true
}

# download DIR PACKAGE...
download()
{
	mkdir -p "$1"
	say "downloading ${*:2}"
	(cd "$1" && apt-get -qq "${apt_options[@]}" -o APT::Sandbox::User="$(id -un)" \
		download "${@:2}" >&2)
}

# unpack_debs DIR ROOT
unpack_debs()
{
	local deb link

	rm -rf "$2"
	mkdir -p "$2"
	for deb in "$1"/*.deb; do
		dpkg-deb --fsys-tarfile "$deb" | tar -x --no-same-owner -C "$2"
	done
	# The packages expect to be at /.
	find "$2" -type l -lname '/*' | while read -r link; do
		ln -sfn "$2$(readlink "$link")" "$link"
	done
}
