# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=bash
#
# Writing metainfo, for the tests of cabinets on the host and in a guest.

# release VERSION FILE
release()
{
	echo "<release version=\"$1\"><checksum target=\"content\" filename=\"$2\"/></release>"
}

# component NAME [KEY=VALUE...]: write NAME.metainfo.xml. The keys are the variables below.
# The test sets GUID, which is the default drive's.
component()
{
	local guid=${GUID:?} requires='' more='' format=plain flags='' protocol=org.nvmexpress
	local releases='<release version="2.0"/>'

	(($# == 1)) || local "${@:2}"
	printf '%s\n' '<?xml version="1.0" encoding="UTF-8"?>' '<component type="firmware">' \
		"<id>org.example.$1</id><name>$1</name>" \
		"<provides><firmware type=\"flashed\">$guid</firmware></provides>" \
		"<requires>$requires</requires>$more" "<releases>$releases</releases>" \
		"<custom><value key=\"LVFS::UpdateProtocol\">$protocol</value>" \
		"<value key=\"LVFS::VersionFormat\">$format</value>" \
		"${flags:+<value key=\"LVFS::DeviceFlags\">$flags</value>}</custom>" \
		'</component>' > "$1.metainfo.xml"
}

# cabinet [KEY=VALUE...]: a.cab, with one component and firmware.bin.
cabinet()
{
	component a "$@"
	gcab -c a.cab firmware.bin a.metainfo.xml
}

# generic_component NAME: one that describes a product, and has no firmware.
generic_component()
{
	echo "<component type=\"generic\"><id>org.example.$1</id></component>" > "$1.metainfo.xml"
}

# Edits for sed, after which a component is no XML, and fwupd still loads it
# shellcheck disable=SC2034
LAX_XML=(
	'1i <!-- Copyright Example -->'
	'1s/UTF-8/windows-1252/'
	'1s/UTF-8/UTF-16/'
	'1s/UTF-8/utf8/; 2a <summary>é</summary>'
	'1s/version="1.0" //'
	'2a <!-- needs --force -->'
)

enter()
{
	assert cd "$TMP"
	cp "$IMAGE" firmware.bin
}

# release_of VERSION REVISION [KEY=VALUE...]: /lib/firmware/a.cab, whose image has REVISION.
release_of()
{
	small_image firmware.bin "$2"
	cabinet releases="<release version=\"$1\"/>" "${@:3}"
	cp a.cab /lib/firmware
}
