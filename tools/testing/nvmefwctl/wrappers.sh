# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=bash
#
# Archives, packages and installers, and the limits on them.

test_wrapper_gives_its_member_and_is_refused_without_one()
{
	local file

	cp image "fw 2.0.bin"
	wrap_all "fw 2.0.bin"
	for file in w.{zip,exe,tar,tar.gz,iso,rpm,7z,cpio,deb,run}; do
		cp "$file" download.bin
		checks 0 download.bin "member = fw 2.0.bin"
		said "member = fw 2.0.bin" "sha256 = $HASH"
		checks 3 download.bin "member = other"
		said "has no member other; it holds" "fw 2.0.bin (4 bytes)"
	done
	for file in "zip:a zip file" "exe:a Windows program" "iso:an ISO file" \
		"rpm:an RPM package" "7z:a 7z file" "cpio:a cpio file" "deb:a Debian package" \
		"run:a shell installer or another script"; do
		cp "w.${file%:*}" download.bin
		checks 3 download.bin
		said "is ${file#*:}, not an image" "README (6 bytes)" "fw 2.0.bin (4 bytes)"
	done
	checks 0 w.rpm "member = /fw 2.0.bin"
	checks 3 w.zip "member = README"
	said "README from $PWD/w.zip has 6 bytes, which is no multiple of 4"
	checks 3 image "member = x" && said "is no zip, tar, ISO or RPM file"

	for file in w.{zip,tar.gz,iso,rpm,7z,deb,run}; do
		head -c "$(($(stat -c %s "$file") * 3 / 4))" "$file" > short
		checks 3 short "member = fw 2.0.bin"
	done
}

test_wrapper_hard_links_give_their_content()
{
	local file name

	ln image one
	ln image two
	printf 'ef\1h' > other
	tar -cf w.tar one other image two
	genisoimage -quiet -R -cache-inodes -o w.iso image one other two
	pack_rpm image one other two
	pack_deb image one other two
	for file in w.{tar,iso,rpm,deb}; do
		for name in image one two; do
			checks 0 "$file" "member = $name" && said "sha256 = $HASH"
		done
		checks 3 "$file" "member = none" && said {image,one,two,other}" (4 bytes)"
	done

	# tar makes a name that it gets twice a link to itself.
	tar -cf same.tar image image
	checks 0 same.tar "member = image" && said "sha256 = $HASH"
	tar --delete -f w.tar one
	checks 3 w.tar "member = two" && said "has no member two; it holds other (4 bytes)"
}

test_wrapper_rpm_6_is_named()
{
	local at

	PLAIN=1 pack_rpm image
	at=$(grep -abo -m 1 070701 w.rpm | head -n 1)
	# Its lead has version 4, and its payload numbers the files in place of naming them.
	{
		printf '\xed\xab\xee\xdb\4'
		head -c "${at%:*}" w.rpm | tail -c +6
		printf '07070X00000000\0\0abcd' | zstd -q
	} > six.rpm
	checks 3 six.rpm "member = image" && said "in the format of RPM 6" rpm2archive
	not_said damaged
	head -c "${at%:*}" w.rpm > short.rpm
	checks 3 short.rpm && said "damaged or cut short"
}

# rar_block FORMAT: print those bytes after the low half of their CRC, which gzip works out.
rar_block()
{
	printf %b "$1" | gzip | tail -c 8 | head -c 2
	printf %b "$1"
}

test_wrapper_rar_and_installers_with_other_archives()
{
	local file sizes='\4\0\0\0\4\0\0\0' crc='\x11\xcd\x82\xed'

	{
		printf 'Rar!\x1a\7\0'
		rar_block '\x73\0\0\x0d\0\0\0\0\0\0\0'
		rar_block "\x74\0\x80\x25\0$sizes\3$crc\0\0\x21\0\x14\x30\5\0\xa4\x81\0\0image"
		cat image
		rar_block '\x7b\0\x40\7\0'
	} > a.rar
	checks 3 a.rar && said "is a RAR file, not an image, and holds image (4 bytes)"
	bsdtar -cf a.7z --format 7zip image
	# libarchive looks where the real programs end.
	for file in a.rar a.7z; do
		program > "$file.exe"
		truncate -s 160K "$file.exe"
		cat "$file" <(head -c 8K /dev/zero) >> "$file.exe"
	done
	tar -cf a.tar image
	bsdtar -cjf a.tbz image
	zip -q a.zip image
	for file in a.{tar,tbz,zip}; do
		installer "$file" > "$file.run"
	done
	for file in a.rar ./*.exe ./*.run; do
		checks 0 "$file" "member = image" && said "sha256 = $HASH"
	done
	installer image > bare.run
	checks 3 bare.run && said "is a shell installer or another script that cannot be opened"
}

test_wrapper_tar_and_raw_files_are_sent_as_they_are()
{
	tar -cf a.tar image
	checks 0 a.tar
	said "sha256 = $(sha256sum < a.tar | head -c 64)"
	printf 'PK\3\4abcd' > like-zip
	checks 3 like-zip && said "starts as a zip file" "send it with raw"
	checks 0 like-zip "raw = yes"
	said "raw = yes" "sha256 = $(sha256sum < like-zip | head -c 64)"
	xz -k image
	checks 0 image.xz "raw = yes"
	said "sha256 = $(sha256sum < image.xz | head -c 64)"
	printf 'MZ\0%0125d' 0 > not-a-program
	checks 0 not-a-program
}

test_wrapper_compression_comes_off_once()
{
	xz -c image > inner
	xz -k inner
	checks 0 inner.xz
	said "sha256 = $(sha256sum < inner | head -c 64)"
	cp image plain.xz
	checks 3 plain.xz && said "plain.xz is damaged"
	head -c 100000 "$BASH" | zstd -q | head -c -5 > cut.zst
	checks 3 cut.zst && said "cut.zst is damaged"
	zstd -q image
	cat image.zst image.zst > two.zst
	checks 0 two.zst
	said "sha256 = $(cat image image | sha256sum | head -c 64)"
}

test_wrapper_programs_are_named()
{
	program > setup.exe
	checks 3 setup.exe && said "is a Windows program that cannot be opened"
	zip -q outer.zip setup.exe
	checks 3 outer.zip "member = setup.exe"
	said "setup.exe from $PWD/outer.zip is a Windows program that cannot be opened"
	checks 0 outer.zip "member = setup.exe" "raw = yes"
}

test_wrapper_member_that_cannot_be_relied_on()
{
	tar -cf twice.tar image
	tar -rf twice.tar image
	checks 3 twice.tar "member = image" && said "has two files called image"
	zip -q -P secret locked.zip image
	checks 3 locked.zip "member = image" && said "has image under a password"
	zip -q -0 a.zip image
	LC_ALL=C sed -i 's/ab\x01d/abce/' a.zip
	checks 3 a.zip "member = image" && said "is damaged"
	ln -s image link
	tar -cf link.tar link
	checks 3 link.tar "member = link" && said "has no member link; it holds no files"
}

test_wrapper_names_stay_text_and_nothing_is_written()
{
	cp image $'a\e[2J\nb%s'
	cp image grüße
	LC_ALL=C.UTF-8 zip -q a.zip a?\[* grüße
	checks 3 a.zip
	said 'a\x1b[2J\x0ab%s (4 bytes)' "grüße (4 bytes)"
	checks 0 a.zip "member = grüße"
	strace -f -o trace -e trace=%file "$OUT/nvmefwctl" check a.conf > /dev/null
	assert grep -q a.zip trace
	assert_fails grep -E 'O_CREAT|O_WRONLY|O_RDWR|O_TMPFILE|mkdir' trace
}

test_wrapper_limits()
{
	head -c 600M /dev/zero | zip -q -1 bomb.zip -
	printf '%s\n' "[a]" "model = *" "revision = 1" "image = $PWD/bomb.zip" "member = -" > a.conf
	# ASan cannot start under such a cap, which also counts the files in memory.
	(
		ulimit -v 131072 -f 16384
		PATH=$OUT:$PATH ctl 3 check a.conf
		said "bomb.zip is over the module's max_image_mb of 256 when unpacked"
	)

	mkdir many
	touch many/{1..4095}
	zip -qr many.zip many
	checks 3 many.zip && said "and 3995 more"
	zip -q many.zip image
	checks 3 many.zip "member = image" && said "is over the limit of 4096 members"
}

test_wrapper_keys_must_be_valid_and_agree()
{
	local line

	checks 3 image "raw = maybe" && said "raw takes yes or no"
	checks 3 image "trust = ca.pem" && said "trust takes a full path"
	for line in "member = a" "trust = /a" "raw = yes"; do
		checks 3 image "[b]" "model = *" "revision = 2.0" "image = $IMAGE" "$line"
		assert_match "$SAID" "disagree.*${line%% *}"
	done
}
