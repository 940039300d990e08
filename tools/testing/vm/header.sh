# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=bash disable=SC2034
#
# Finding test files, and what their opening comments declare.

DEFAULT_DRIVES=8

all_tests()
{
	printf '%s\n' "$SELFTESTS"/*.sh "$VM/guest/kunit.sh"
}

# find_test NAME|PATH: print the test's path.
find_test()
{
	local file

	if [[ $1 == */* && -f $1 ]]; then
		realpath "$1"
		return
	fi
	for file in "$SELFTESTS/${1%.sh}.sh" "$VM/guest/${1%.sh}.sh"; do
		[[ ! -f $file ]] || { echo "$file" && return; }
	done
	die "no test '$1'; there are: $(all_tests | xargs -d '\n' basename -s .sh | xargs)"
}

# read_header FILE [TIMEOUT]: set t_name, and t_KEY for each "# KEY: VALUE".
read_header()
{
	local hash key value valid

	t_name=${1##*/}
	t_name=${t_name%.sh}
	t_kernels="stock debug" t_timeout=${2:-300} t_drives=$DEFAULT_DRIVES
	t_module=loaded t_needs='' t_guest=$t_name t_quick=6.12 t_short='' t_packages=''
	t_smbios=()

	while read -r hash key value && [[ -z $hash || $hash == \#* ]]; do
		case $key in
		kernels:) valid='^(((6\.1|6\.12|stock|debug)( +|$))+|other)$' ;;
		timeout:) valid='^[1-9][0-9]*$' ;;
		drives:) valid='^([12]?[0-9]|3[0-2])$' ;;
		module:) valid='^(loaded|unloaded)$' ;;
		guest:) valid='^[a-z-]+$' ;;
		quick:) valid='^(6\.12|stock|no)$' ;;
		needs: | packages:) valid='^[[:alnum:] ._+-]+$' ;;
		short:) t_short+="${t_short:+ }$value" && continue ;;
		smbios:) t_smbios+=("$value") && continue ;;
		*) continue ;;
		esac
		[[ $value =~ $valid ]] || die "$1: bad header '$key $value'"
		printf -v "t_${key%:}" %s "$value"
	done < "$1"
}

# runs_on KERNEL: is the file whose header was last read meant for KERNEL?
runs_on()
{
	local like=${1%%-*}

	[[ $like != arm64 && $like != kcsan && $like != installed ]] || like=6.12
	[[ " ${t_kernels/stock/6.1 6.12} " == *" $like "* ]]
}

# The files of the short run. A wrong layout makes the others slow to fail, so it comes first.
short_tests()
{
	echo "$SELFTESTS/layout.sh"
	grep -l '^# short: ' "$SELFTESTS"/*.sh | grep -v /layout.sh
}

# is_quick KERNEL: is that file, on KERNEL, a part of "make test"?
is_quick()
{
	runs_on "$1" && [[ $t_quick != no && $1 == 6.12 || $1:$t_quick == 6.1:stock ]]
}

# time_scale KERNEL: the factor on every time limit.
time_scale()
{
	[[ $1 == debug || $1 == kcsan ]] && echo 4 || echo 1
}
