# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=bash
#
# nvmefwctl inspect, on a host with no drive.

# inspect STATUS ARG...: it would ask this host's drives for their GUIDs, so they are hidden.
inspect()
{
	local status=0

	unshare -rm sh -c 'mount -t tmpfs none /sys/class && exec nvmefwctl inspect "$@"' \
		- "${@:2}" > out 2> err || status=$?
	SAID=$(cat out err)
	assert_eq "$status" "$1" "the exit status, with $SAID"
}

# section_passes TEXT...: check takes the sections that were printed last, and says each TEXT.
section_passes()
{
	sed '1,/^$/d' out > draft.conf
	ctl 0 check draft.conf
	said "$@"
}

test_inspect_image_and_leftovers()
{
	inspect 0 ./image
	said "$IMAGE: data of no known format, 4 bytes" "sha256:    $HASH" "It is not known how"
	section_passes "image = $IMAGE" "sha256 = $HASH"
	inspect 0 --json image
	assert_eq "$(jq -c '[.kind, .image, .signature]' out)" \
		"[\"data\",{\"size\":4,\"sha256\":\"$HASH\"},null]"
	assert_eq "$(jq -r .policy out)" "$(< draft.conf)"

	echo '<html>Gone</html>..' > page
	inspect 1 page && said "page: an HTML page, 20 bytes" && not_said "image ="
	inspect 0 --raw page && section_passes "raw = yes"
	printf 'ab\1de' > short
	inspect 1 short && said "no multiple of 4" && not_said "image ="
	: > empty
	inspect 1 empty && said "is empty"
	inspect 1 --json /none
	assert_eq "$(jq -c '[.kind, .image, .policy, .errors]' out)" \
		'[null,null,null,["cannot read /none: No such file or directory"]]'
}

test_inspect_wrapper()
{
	echo "Read me." > README
	ln image link
	pack_deb README image link
	inspect 0 w.deb
	said "a Debian package" "README, 9 bytes, plain text" "name it with --member"
	not_said "image ="
	inspect 0 --json w.deb
	assert_eq "$(jq -r '.members[1:][] | .name, .sha256' out | xargs)" "image $HASH link $HASH"
	inspect 0 --member link w.deb && section_passes "member = link" "sha256 = $HASH"
	inspect 1 --member none w.deb && said "has no member none"

	tar -cf a.tar image
	inspect 0 --json a.tar
	assert_eq "$(jq -r '.kind, .members[].name' out | xargs)" "tar image"
	zip -q -P secret locked.zip image
	inspect 0 --json locked.zip
	assert_eq "$(jq -c '.members[] | [.name, .size, .sha256]' out)" '["image",4,null]'
}

test_inspect_cabinet_and_its_signature()
{
	signed_cabinet
	inspect 0 a.cab
	said "a.cab: a cabinet" "release:   Example & Co SSD" "version: 2.0, in the format pair" \
		"firmware.bin, 4 bytes" "guid:    $GUID" "requires a running revision ge 0.9" \
		"signature: not checked" "this host has none" "It is not known how"
	section_passes "revision = 2.0" "sha256 = $HASH"
	cp "$TMP/ca.pem" .
	zip -q a.zip a.cab
	inspect 0 --trust ca.pem --member a.cab a.zip && said "signature: trusted, under CN=ca"
	section_passes "trust = $PWD/ca.pem" "is signed under CN=ca"

	inspect 1 --json --trust "$TMP/stranger.pem" a.cab
	assert_eq "$(jq -c '[.signature, .releases[0].version, .policy]' out)" \
		'[{"state":"untrusted","signer":null},"2.0",null]'
	# Programs rely on these, so a later release may only add to them.
	assert_eq "$(jq -r 'keys, (.releases[0] | keys) | join(" ")' out)" \
		"description drives errors file image kind members policy releases signature size \
version warnings
guids image name requirements version version_format"
	cabinet protocol=org.uefi.capsule
	inspect 1 a.cab && said "signature: none" "is installed with org.uefi.capsule"
	cabinet releases="$(release 1 absent.bin)"
	inspect 1 a.cab && said "member:    firmware.bin" "which is not in the cabinet"
}

test_inspect_section_passes_check_whatever_the_text()
{
	local text name

	cp image firmware.bin
	for text in '' ' 1 ' '1&#10;raw = 1' '"1' "1'" '#1' '1 ;2' '1;' "1\\" '[1,2]' 'ü' '] # x' \
		123456789 '&#x201c;1'; do
		component a releases="<release version=\"${text//\"/\&quot;}\"/>"
		text=${text//\\/\\\\}
		sed -i "s|<name>a|<name>${text//&/\\\&}|" a.metainfo.xml
		gcab -c a.cab firmware.bin a.metainfo.xml
		inspect 0 a.cab
		section_passes "sha256 = $HASH"
	done

	printf 'ef\1h' > other.bin
	component a
	component b guid=e36c445a-b768-59fc-b497-0410a890ac09 releases="$(release 3.0 other.bin)"
	gcab -c a.cab firmware.bin other.bin {a,b}.metainfo.xml
	inspect 0 a.cab && section_passes "revision = 2.0" "revision = 3.0"

	for name in 'a; b' "it's" '"a"' 'a,'; do
		cp image "$name"
		inspect 0 "$name" && section_passes "sha256 = $HASH"
	done
	for name in $'a\nraw = yes' $'a\e[2J' 'a '; do
		cp image "$name"
		inspect 0 "$name" && said "no section is shown"
		not_said $'\e' && not_said "image ="
	done
}
