# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=bash
#
# Zip, tar, ISO and RPM files and Windows programs, and the limits on them.

test_wrapper_gives_its_member_and_is_refused_without_one()
{
	local file

	cp image "fw 2.0.bin"
	wrap_all "fw 2.0.bin"
	for file in w.{zip,exe,tar,tar.gz,iso,rpm}; do
		cp "$file" download.bin
		checks 0 download.bin "member = fw 2.0.bin"
		said "member = fw 2.0.bin" "sha256 = $HASH"
		checks 3 download.bin "member = other"
		said "has no member other; it holds" "fw 2.0.bin (4 bytes)"
	done
	for file in "zip:a zip file" "exe:a Windows program" "iso:an ISO file" "rpm:an RPM package"; do
		cp "w.${file%:*}" download.bin
		checks 3 download.bin
		said "is ${file#*:}, not an image" "README (6 bytes)" "fw 2.0.bin (4 bytes)"
	done
	checks 0 w.rpm "member = /fw 2.0.bin"
	checks 3 w.zip "member = README"
	said "README from $PWD/w.zip has 6 bytes, which is no multiple of 4"
	checks 3 image "member = x" && said "is no zip, tar, ISO or RPM file"

	for file in w.{zip,tar.gz,iso,rpm}; do
		head -c "$(($(stat -c %s "$file") * 3 / 4))" "$file" > short
		checks 3 short "member = fw 2.0.bin"
	done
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
	printf 'MZ%0126d' 0 > not-a-program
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
	LC_ALL=C sed -i s/abcd/abce/ a.zip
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
