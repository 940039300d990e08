# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=bash
#
# Cases, assertions and KTAP output; Documentation/development/testing.md is the manual.
#
# A test file sources this, defines functions named test_*, and ends with
# run_tests. Each case runs in a subshell under set -e. The helpers use
# builtins where they can, because a fork is slow in an emulated guest.

export LC_ALL=C
set -u

EVERY_CASE_NEEDS=()
_names=()
_commands=()
_deferred=()
_cleaning=
_dir=${TEST_SCRATCH:-${TMPDIR:-/tmp}}/test.$$
mkdir -m 755 "$_dir" || exit

# Never readable, so that a read with a time-out is a sleep.
exec {_never}<> <(:)

declare -A _errnos=(
	["Operation not permitted"]=EPERM
	["No such file or directory"]=ENOENT
	["Interrupted system call"]=EINTR
	["Input/output error"]=EIO
	["No such device or address"]=ENXIO
	["Argument list too long"]=E2BIG
	["Exec format error"]=ENOEXEC
	["Bad file descriptor"]=EBADF
	["Resource temporarily unavailable"]=EAGAIN
	["Cannot allocate memory"]=ENOMEM
	["Permission denied"]=EACCES
	["Device or resource busy"]=EBUSY
	["No such device"]=ENODEV
	["Not a directory"]=ENOTDIR
	["Is a directory"]=EISDIR
	["Invalid argument"]=EINVAL
	["Text file busy"]=ETXTBSY
	["File too large"]=EFBIG
	["No space left on device"]=ENOSPC
	["Read-only file system"]=EROFS
	["Numerical result out of range"]=ERANGE
	["File name too long"]=ENAMETOOLONG
	["Too many levels of symbolic links"]=ELOOP
	["No data available"]=ENODATA
	["Timer expired"]=ETIME
	["Protocol error"]=EPROTO
	["Operation not supported"]=EOPNOTSUPP
	["Connection timed out"]=ETIMEDOUT
	["Operation canceled"]=ECANCELED
	["Network dropped connection on reset"]=ENETRESET
	["Stale file handle"]=ESTALE
	["Operation already in progress"]=EALREADY
	["File exists"]=EEXIST
	["Bad message"]=EBADMSG
	["Wrong medium type"]=EMEDIUMTYPE
)

# fail MESSAGE: end the case, and say where.
fail()
{
	local i where=

	for ((i = 1; i < ${#BASH_SOURCE[@]}; i++)); do
		[[ ${FUNCNAME[i]} != run_tests ]] || break
		[[ ${BASH_SOURCE[i]} == "${BASH_SOURCE[0]}" ]] ||
			where="${BASH_SOURCE[i]##*/}:${BASH_LINENO[i - 1]}: $where"
	done
	# A file outlives a pipeline or a background job; an exit status may not.
	echo "$where$*" >> "$_dir/failure"
	[[ $_cleaning == "$BASHPID" ]] || exit 1
}

# needs_option NAME[=m]...: the guest's kernel must have these, or the case ends here, as
# not run. vm/verdict takes that for a failure on any kernel but a user's own.
needs_option()
{
	local _option

	for _option; do
		assert_exists "${KERNEL_OPTIONS-}"
		! grep -qE "^CONFIG_$_option(=|\$)" "$KERNEL_OPTIONS" || continue
		echo " # SKIP the kernel lacks CONFIG_$_option" > "$_dir/returned"
		exit 0
	done
}

# nap SECONDS
nap()
{
	read -r -t "$1" -u "$_never" _ || :
}

# defer COMMAND...: run COMMAND when the case ends, last deferred first.
defer()
{
	_deferred=("${*@Q}" "${_deferred[@]}")
}

assert()
{
	"$@" || fail "failed: $*"
}

assert_fails()
{
	local _status=0

	"$@" || _status=$?
	((_status != 0)) || fail "succeeded, but should fail: $*"
	((_status != 127)) || fail "no such command: $1"
}

# assert_eq GOT WANT [WHAT]
assert_eq()
{
	[[ $1 == "$2" ]] || fail "${3:+$3: }got ${1@Q}, want ${2@Q}"
}

# assert_ne GOT UNWANTED [WHAT]
assert_ne()
{
	[[ $1 != "$2" ]] || fail "${3:+$3: }got ${1@Q}, want anything else"
}

# assert_match GOT REGEX [WHAT]
assert_match()
{
	[[ $1 =~ $2 ]] || fail "${3:+$3: }got ${1@Q}, want a match for ${2@Q}"
}

assert_exists()
{
	[[ -e $1 ]] || fail "$1 does not exist"
}

assert_absent()
{
	[[ ! -e $1 ]] || fail "$1 exists"
}

# Set ERRNO from the complaint, if any, that bash left in the file $1.
_set_errno()
{
	local message=

	read -r message < "$1" || :
	message=${message##*: }
	ERRNO=${message:+${_errnos[$message]:-$message}}
	[[ -z $ERRNO ]]
}

# try_read FILE: put all of FILE in REPLY, or fail and name the cause in ERRNO.
try_read()
{
	REPLY=
	IFS= read -r -d '' 2> "$_dir/errno.$BASHPID" < "$1" || :
	_set_errno "$_dir/errno.$BASHPID"
}

# try_write FILE TEXT: write TEXT as a line, or fail and name the cause in ERRNO.
try_write()
{
	printf '%s\n' "$2" 2> "$_dir/errno.$BASHPID" > "$1" || :
	_set_errno "$_dir/errno.$BASHPID"
}

# read_file FILE: put FILE, less its last newline, in REPLY.
read_file()
{
	try_read "$1" || fail "reading $1: $ERRNO"
	REPLY=${REPLY%$'\n'}
}

# file_is FILE TEXT: true if FILE holds exactly TEXT and a newline.
file_is()
{
	try_read "$1" && [[ $REPLY == "$2"$'\n' ]]
}

assert_file()
{
	file_is "$1" "$2" || fail "$1: got ${ERRNO:-${REPLY@Q}}, want ${2@Q} and a newline"
}

assert_write()
{
	try_write "$1" "$2" || fail "writing ${2@Q} to $1: $ERRNO"
}

# assert_write_fails ERRNO FILE TEXT
assert_write_fails()
{
	try_write "$2" "$3" || :
	[[ $ERRNO == "${1:?}" ]] || fail "writing ${3@Q} to $2: got ${ERRNO:-success}, want $1"
}

# assert_read_fails ERRNO FILE
assert_read_fails()
{
	try_read "$2" || :
	[[ $ERRNO == "${1:?}" ]] || fail "reading $2: got ${ERRNO:-${REPLY@Q}}, want $1"
}

# _poll COMMAND...: true as soon as COMMAND is, false after WAIT seconds.
_poll()
{
	local _deadline=$((SECONDS + ${WAIT:-30} * ${TIME_SCALE:-1}))

	until "$@"; do
		((SECONDS <= _deadline)) || return 1
		nap 0.05
	done
}

# [WAIT=SECONDS] wait_for COMMAND...
wait_for()
{
	_poll "$@" || fail "timed out waiting for: $*"
}

# [WAIT=SECONDS] wait_file FILE TEXT
wait_file()
{
	_poll file_is "$1" "$2" ||
		fail "$1: timed out with ${ERRNO:-${REPLY@Q}}, want ${2@Q} and a newline"
}

# Start the part of the kernel log that klog prints. Each case does so first.
klog_mark()
{
	[[ -z ${NVME_FW_GUEST-} ]] || echo "selftest: ${0##*/}: $CASE_NAME" > /dev/kmsg
}

klog()
{
	dmesg | awk '/^\[[ 0-9.]*\] selftest: / { n = 0; next }
		     { line[n++] = $0 }
		     END { for (i = 0; i < n; i++) print line[i] }'
}

# klog_has REGEX
klog_has()
{
	klog > "$_dir/klog" || fail "cannot read the kernel log"
	grep -Eq -e "$1" "$_dir/klog"
}

assert_klog()
{
	klog_has "$1" || fail "nothing in the kernel log matches ${1@Q}:"$'\n'"$(< "$_dir/klog")"
}

assert_no_klog()
{
	! klog_has "$1" || fail "the kernel log matches ${1@Q}:"$'\n'"$(< "$_dir/klog")"
}

# add_case NAME COMMAND...: a case with arguments, for tables of cases.
add_case()
{
	local command=("${@:2}")

	_names+=("$1")
	_commands+=("${command[*]@Q}")
}

# Put the test_* functions, in the order of the file, before the added cases.
_find_cases()
{
	local function line by_line=() names=() commands=()

	compgen -A function test_ > "$_dir/functions"
	shopt -s extdebug
	while read -r function; do
		declare -F "$function"
	done < "$_dir/functions" > "$_dir/lines"
	shopt -u extdebug
	while read -r function line _; do
		by_line[line]+=" $function"
	done < "$_dir/lines"

	# shellcheck disable=SC2048 # a line may define several
	for function in ${by_line[*]}; do
		names+=("${function#test_}")
		commands+=("$function")
	done
	_names=("${names[@]}" "${_names[@]}")
	_commands=("${commands[@]}" "${_commands[@]}")
}

_hook()
{
	if declare -F "$1" > /dev/null; then
		"$1"
	fi
}

# The ERR trap. A subshell's status is for the shell that started it to judge.
_unchecked()
{
	[[ $BASHPID != "$_case_pid" ]] || fail "status $1 from: $2"
}

# The EXIT trap. Here a failure is recorded, and the clean-up carries on.
_clean_up()
{
	local _job _command

	set +e
	_cleaning=$BASHPID
	for _command in "${_deferred[@]}"; do
		eval "$_command"
	done
	_hook teardown
	_hook audit

	jobs -p > "$_dir/jobs"
	while read -r _job; do
		kill "$_job" 2> /dev/null || :
	done < "$_dir/jobs"
}

# _run_case COMMAND: leaves $_dir/failure empty if it passed, and sets _directive.
_run_case()
{
	: > "$_dir/failure"
	klog_mark
	(
		_case_pid=$BASHPID
		trap '_clean_up' EXIT
		trap '_unchecked $? "$BASH_COMMAND"' ERR
		set -eE
		needs_option "${EVERY_CASE_NEEDS[@]}"
		_hook setup
		eval "$1"
		: > "$_dir/returned"
	) > "$_dir/output" 2>&1 < /dev/null
	local status=$?

	IFS= read -r _directive < "$_dir/returned"
	if [[ ! -s $_dir/failure ]] && { ((status)) || [[ $_directive == no ]]; }; then
		echo "the case exited early, with status $status" > "$_dir/failure"
	fi
}

_comment()
{
	local line

	while IFS= read -r line || [[ $line ]]; do
		echo "# $line"
	done < "$1"
}

# Run every case, or those that match the globs in CASE. Must be the last command.
run_tests()
{
	local _i _n=0 _failed=0 _chosen=() _globs _glob _found _lost=() _directive

	set +e
	_find_cases
	read -ra _globs <<< "${CASE:-*}"
	for _glob in "${_globs[@]}"; do
		_found=
		for _i in "${!_names[@]}"; do
			# shellcheck disable=SC2053 # a glob
			[[ ${_names[_i]} != $_glob ]] || _chosen[_i]=$_i _found=1
		done
		[[ $_found ]] || _lost+=("$_glob")
	done

	echo "KTAP version 1"
	echo "1..${#_chosen[@]}"
	if ((${#_lost[@]})); then
		echo "# no case matches '${_lost[*]}'; there are: ${_names[*]}"
		_failed=1
	fi

	# shellcheck disable=SC2034 # for the cases
	TMP=$_dir/tmp
	mkdir -m 755 "$TMP"
	for _i in "${_chosen[@]}"; do
		CASE_NAME=${_names[_i]}
		echo no > "$_dir/returned"
		_run_case "${_commands[_i]}"
		_comment "$_dir/output"
		_comment "$_dir/failure"
		if [[ -s $_dir/failure ]]; then
			_failed=1
			_directive=
			echo -n "not "
		fi
		echo "ok $((++_n)) $CASE_NAME$_directive"
	done

	rm -rf "$_dir"
	return "$_failed"
}
