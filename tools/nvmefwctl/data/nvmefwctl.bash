# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=bash
# bash completion for nvmefwctl(8)

_nvmefwctl_words()
{
	mapfile -t COMPREPLY < <(compgen -W "$1" -- "$2")
}

_nvmefwctl_files()
{
	compopt -o filenames 2> /dev/null
	mapfile -t COMPREPLY < <(compgen "$1" -- "$2")
}

# Not serial numbers: compgen would expand a drive's text as shell words.
_nvmefwctl_devices()
{
	if [[ $1 == */* ]]; then
		_nvmefwctl_files -f "$1"
	else
		mapfile -t COMPREPLY < <(cd /sys/class/nvme 2> /dev/null && compgen -d -- "$1")
	fi
}

_nvmefwctl()
{
	local cur=${COMP_WORDS[COMP_CWORD]} prev=${COMP_WORDS[COMP_CWORD - 1]}
	local command=${COMP_WORDS[1]} slots="1 2 3 4 5 6 7" position=0 i
	local -A options=(
		[status]="--json --guids"
		[list]="--json --policy --candidate --state"
		[metrics]="--output --policy --state"
		[history]="--json"
		[dump]="--keep-ids"
		[update]="--dry-run --json --slot --now --sha256 --member --trust --raw"
		[activate]="--now"
		[apply]="--dry-run --json --policy --candidate --state --queue --retry"
		[verify]="--dry-run --json --keep --wait --policy --candidate --state"
		[inspect]="--json --member --trust --raw"
		[check]="--candidate"
		[install]="--state"
		[attempts]="--json --state"
		[clear]="--all --state"
	)

	COMPREPLY=()
	if ((COMP_CWORD == 1)); then
		_nvmefwctl_words "${!options[*]} --help --version" "$cur"
		return
	fi
	[[ $command =~ ^[a-z]+$ ]] || return 0

	for ((i = 2; i < COMP_CWORD; i++)); do
		case ${COMP_WORDS[i]} in
		--slot | --sha256 | --member | --trust | --policy | --state | --queue | --retry | --output | \
			--candidate | --wait)
			i=$((i + 1))
			;;
		-*) ;;
		*) position=$((position + 1)) ;;
		esac
	done

	case $prev in
	--slot) _nvmefwctl_words "$slots" "$cur" ;;
	--sha256 | --member | --wait) ;;
	--policy | --trust | --output) _nvmefwctl_files -f "$cur" ;;
	--state | --queue | --retry | --candidate) _nvmefwctl_files -d "$cur" ;;
	*)
		case $command:$position:$cur in
		*:*:-*) _nvmefwctl_words "${options[$command]-} --help" "$cur" ;;
		update:1:* | inspect:0:* | check:*) _nvmefwctl_files -f "$cur" ;;
		install:0:*) _nvmefwctl_files -d "$cur" ;;
		activate:1:*) _nvmefwctl_words "$slots" "$cur" ;;
		update:0:* | activate:0:* | history:0:* | dump:0:* | status:* | list:* | apply:* | clear:*)
			_nvmefwctl_devices "$cur"
			;;
		esac
		;;
	esac
}

complete -F _nvmefwctl nvmefwctl
