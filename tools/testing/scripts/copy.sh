# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=bash disable=SC2034,SC2153
#
# A kernel that a test may change.

# copy_kernel NAME [FOLDER...]: an installed tree in $ROOT, which becomes the working
# directory. Its files are links into the cache, so replace them and never write to them.
# It has the image, the headers' top files, the nvme core and each FOLDER of the packages.
copy_kernel()
{
	local from folder

	use_kernel "$1"
	from=${KDIR%/usr/src/*} ROOT=$TMP/$CASE_NAME
	KDIR=$ROOT/usr/src/linux-headers-$KVER
	IMAGE=$ROOT/boot/vmlinuz-$KVER MODULES=$ROOT/lib/modules/$KVER
	mkdir -p "$KDIR" "$ROOT/boot" "$MODULES/kernel/drivers"
	defer rm -rf "$ROOT"
	cd "$ROOT" || return

	ln -s "$KIMAGE" "$IMAGE"
	cp -rs "$KMODULES/kernel/drivers/nvme" "$MODULES/kernel/drivers"
	CORE=$(compgen -G "$MODULES/kernel/drivers/nvme/host/nvme-core.ko*") || CORE=
	# With no .config, as "make bindeb-pkg" leaves its headers
	CONFIG=$KDIR/include/config/auto.conf
	(cd "$from/${KDIR#"$ROOT"/}" && cp --parents "${CONFIG#"$KDIR"/}" Module.symvers "$KDIR")
	for folder in "${@:2}"; do
		mkdir -p "$folder"
		# Links stay as they are, so that relative ones lead into the copy.
		(cd "$from/$folder" && find . -type d -printf "$ROOT/$folder/%p\0" | xargs -0 mkdir -p &&
			find . -type l -print0 | xargs -0r cp -nP --parents -t "$ROOT/$folder")
		cp -rsn "$from/$folder/." "$folder"
	done
	rm -f "$KDIR/.config"
}

# copy_headers NAME: all that a build needs, with the private headers in $PRIVATE.
copy_headers()
{
	local KSOURCE

	use_kernel "$1"
	copy_kernel "$1" usr/src "$(cd "${KDIR%/usr/src/*}" && echo usr/lib/linux-kbuild-*)"
	COMMON=$(echo "$ROOT"/usr/src/linux-headers-*-common)
	sed -i "s| /.*/usr/src/| $ROOT/usr/src/|" "$KDIR/Makefile"

	use_kernel --source
	PRIVATE=$ROOT/source
	mkdir "$PRIVATE"
	(cd "$KSOURCE" && cp -r --parents drivers/nvme/host drivers/base/base.h "$PRIVATE")
}

# edit FILE SCRIPT: with sed, on the file as one line. It must change something.
edit()
{
	cp "$1" "$TMP/unedited"
	sed -i -zE "$2" "$1"
	! cmp -s "$1" "$TMP/unedited" || fail "$2 changes nothing in $1"
}

# layout: generate it for the copy, into the file "layout". Complaints go to "said".
layout()
{
	"$TOP/scripts/gen-layout" "$KDIR" "$KVER" btf > layout 2> said
}

# refused REGEX: the copy gets no layout, for that reason.
refused()
{
	assert_fails layout
	assert_match "$(< said)" "^nvme-fw: cannot establish the layout of kernel ${KVER/+/.}: $1"
}
