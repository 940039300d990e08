# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=bash
#
# Asking Prometheus. The last answer to each question stays with the logs.

# series NAME QUERY LABEL...: those labels of each series, a line each, in REPLY.
series()
{
	local file=$FLEET_LOGS/prometheus-$1.json

	REPLY="no answer"
	curl -q -sSf -m 30 --noproxy '*' -o "$file" --data-urlencode "query=$2" \
		"http://$FLEET_PROMETHEUS/api/v1/query" || return
	REPLY=$(jq -r '[.data.result[].metric | [.[$ARGS.positional[]]] | join(" ")] | sort[]' \
		"$file" --args "${@:3}")
}

series_are()
{
	series "${@:2}" && [[ $REPLY == "$1" ]]
}

# shows LINES NAME QUERY LABEL...: the answer comes to be that. It may take the timer's
# minute and an alert's "for".
shows()
{
	local deadline=$((SECONDS + 300))

	until series_are "$@"; do
		((SECONDS < deadline)) || fail "$3: got ${REPLY@Q}, want ${1@Q}"
		nap 2
	done
}

alert_names()
{
	curl -q -sSf -m 30 --noproxy '*' "http://$FLEET_PROMETHEUS/api/v1/rules?type=alert" |
		tee "$FLEET_LOGS/prometheus-rules.json" |
		jq -r '.data.groups[].rules[] | select(.health == "ok").name' | sort -u | xargs
}
