# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=bash
#
# What a failed download or checkout leaves behind, and images that look a little like it.

# leftover NAME BYTES: that file is called NAME. Its size is one that would not have saved it.
leftover()
{
	printf %b "$2" > file
	assert_eq "$(($(stat -c %s file) % 4))" 0 "the size, modulo 4"
	checks 3 file && said "file is $1" "not an image" "send it with raw"
	checks 0 file "raw = yes"
}

add_case leftover_html leftover "an HTML page" '\xef\xbb\xbf\r\n<!DOCTYPE HTML><p>gr\xfc\xdfe'
add_case leftover_xml leftover "an XML document" \
	'<?xml version="1.0"?><Error>NoSuchKey</Error>\r\n\n'
add_case leftover_json leftover "a JSON document that starts with '{\"error\":401}'" \
	'{"error":401}\r\n\n'
add_case leftover_message leftover "plain text that starts with 'Unauthorized'" 'Unauthorized'
add_case leftover_lines leftover "plain text" 'one\ntwo\n'
add_case leftover_word leftover "plain text that starts with 'null'" null
add_case leftover_utf16 leftover "plain text" '\xff\xfeG\0o\0n\0e\0\n\0'
add_case leftover_headers leftover "an HTTP response" 'HTTP/2 200 \r\n\r\n\0\1\2\3\4'
add_case leftover_lfs leftover "a Git LFS pointer" 'version https://git-lfs.github.com/spec/v1\n\n'
add_case leftover_annex leftover "a git-annex pointer" '/annex/objects/SHA256E-s4--88d4.bin\n'
add_case leftover_annex_link leftover "a git-annex pointer" '../.git/annex/objects/Xx/Yy/KEY1'
add_case leftover_git_crypt leftover "a file locked by git-crypt" '\0GITCRYPT\0\1\2'
add_case leftover_link leftover "a link that was saved as a file" 'fw21.bin'
add_case leftover_cygwin_link leftover "a link that was saved as a file" '!<symlink>\xff\xfea\0\0\0'
add_case leftover_zeros leftover "a file of only 0x00 or 0xff bytes" '\0\0\0\0\0\0\0\0'
add_case leftover_ones leftover "a file of only 0x00 or 0xff bytes" '\xff\xff\xff\xff'
add_case leftover_pdf leftover "a PDF document" '%PDF-1.7\n\0\1\2'
add_case leftover_msi leftover "a Windows installer" '\xd0\xcf\x11\xe0\xa1\xb1\x1a\xe1'
add_case leftover_apple_double leftover "an AppleDouble file" '\0\5\x16\7\0\2\0\0'

test_leftover_is_known_however_it_comes()
{
	checks 3 "$(realpath --relative-to . "$BASH")" && said "is a Linux program"
	echo '<html>Gone</html>..' > page
	checks 3 page "member = a" && said "is an HTML page"
	zip -q a.zip page
	checks 3 a.zip "member = page" && said "page from $PWD/a.zip is an HTML page"
	xz -k page
	checks 3 page.xz && said "is an HTML page"
	gzip < page > as-served
	checks 3 as-served && said "is an HTML page in compressed form"
}

test_leftover_looks_do_not_stop_an_image()
{
	local start

	# The first two are how real ones start. The last is firmware for ARM, as ELF.
	for start in 'MAS09_FWTAG_V001' 'PS\x13\x94M12' '<?xml version="1.0"?><fw/>' '{"fw":2}\n' \
		'\0' '\xff\xfe' '070701' 'Copyright\n%8192s' \
		'\x7fELF\1\1\1\0\0\0\0\0\0\0\0\0\2\0\x28\0'; do
		# shellcheck disable=SC2059 # it has escapes
		printf "$start\1\0\0\0" > file
		truncate -s %4096 file
		checks 0 file
	done
	cp image '%PDF-1'
	tar -cf a.tar '%PDF-1'
	checks 0 a.tar
}
