# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=bash
#
# Reading policy files and images, as "nvmefwctl check" shows it.

# The form that check prints.
tidy_policy()
{
	printf '%s\n' "[a label]" "model = Example SSD 7450*" "serial = S1*" "revision = E2MU300" \
		"image = $IMAGE" "sha256 = $HASH" "from = E2MU110 E2MU200" "slot = 2" \
		"activate = now"
}

# saved_as COMMAND: the policy means the same after that filter.
saved_as()
{
	tidy_policy | eval "$1" > a.conf
	ctl 0 check a.conf
	assert_eq "$SAID" "$(tidy_policy)"
}

add_case policy_as_it_is saved_as cat
add_case policy_utf8_bom saved_as 'sed "1s/^/\xef\xbb\xbf/"'
add_case policy_utf16_from_notepad saved_as 'sed "s/$/\r/" | iconv -t UTF-16'
add_case policy_utf16be_bom saved_as 'sed "1s/^/\xef\xbb\xbf/" | iconv -f UTF-8 -t UTF-16BE'
add_case policy_utf16le_no_bom saved_as 'iconv -t UTF-16LE'
add_case policy_utf16be_no_bom saved_as 'iconv -t UTF-16BE'
add_case policy_utf32 saved_as 'iconv -t UTF-32'
add_case policy_utf32le_no_bom saved_as 'iconv -t UTF-32LE'
add_case policy_utf32be_no_bom saved_as 'iconv -t UTF-32BE'
add_case policy_crlf saved_as 'sed "s/$/\r/"'
add_case policy_cr saved_as 'tr "\n" "\r"'
add_case policy_no_last_newline saved_as 'head -c -1'
add_case policy_dos_end_mark saved_as '{ cat; printf "\x1a"; }'
add_case policy_upper_case saved_as 'sed -E "s/^[a-z0-9]+ =/\U&/; /^(SHA|ACT)/s/.*/\U&/"'
add_case policy_double_quotes saved_as 'sed -E "s/= (.*)/= \"\1\"/"'
add_case policy_single_quotes saved_as 'sed -E "s/= (.*)/= \x27\1\x27/"'
add_case policy_curly_quotes saved_as 'sed -E "s/= (.*)/= “\1”/"'
add_case policy_blanks_in_quotes saved_as 'sed -E "s/= (.*)/= \" \1  \"/"'
add_case policy_stray_blanks saved_as 'sed "s/^/ \t/; s/ = /\t=   /; s/$/  \n/"'
add_case policy_no_blanks saved_as 'sed "s/ = /=/"'
add_case policy_no_break_spaces saved_as 'sed "s/ /\xc2\xa0/g"'
add_case policy_colons saved_as 'sed "s/ = /: /"'
add_case policy_hash_comments saved_as 'sed "s/$/ # a note/"'
add_case policy_semicolon_comments saved_as 'sed "s/$/ ; a note/"'
add_case policy_latin1_comment saved_as 'sed "1i# gr\xfc\xdfe"'
add_case policy_long_comment saved_as '{ printf "#%0900d\n" 0; cat; }'
add_case policy_from_with_commas saved_as 'sed "/^from/s/0 E/0, E/"'
add_case policy_from_quoted_singly saved_as 'sed -E "/^from/s/E2MU.../\"&\"/g"'
add_case policy_hash_from_sha256sum saved_as 'sed "/^sha256/s/$/  my image.bin/"'
add_case policy_hash_from_sha256sum_binary saved_as 'sed "/^sha256/s/$/ *image/"'
add_case policy_hash_from_sha256sum_tag saved_as 'sed "/^sha256/s/= /= SHA256 (image) = /"'
add_case policy_hash_with_prefix saved_as 'sed "/^sha256/s/= /= sha256:/"'
add_case policy_section_commented_out saved_as '{ printf "[old]\n#model = x\n"; cat; }'

# rejected SED MESSAGE
rejected()
{
	tidy_policy | sed -E "$1" > a.conf
	ctl 3 check a.conf
	said "nvmefwctl: a.conf:$2"
	not_said "revision = "
}

add_case reject_unknown_key rejected 's/^serial/seriel/' "3: unknown key 'seriel'"
add_case reject_line_number_with_crlf rejected 's/$/\r/; s/^slot/slut/' "8: unknown key"
add_case reject_no_model rejected '/^model/d' "1: section [a label] has no 'model'"
add_case reject_no_revision rejected '/^revision/d' "1: section [a label] has no 'revision'"
add_case reject_no_image rejected '/^image/d' "1: section [a label] has no 'image'"
add_case reject_repeated_key rejected '/^slot/p' "9: 'slot' was already given on line 8"
add_case reject_no_section rejected 1d "1: 'model' comes before the first [section]"
add_case reject_open_heading rejected '1s/]//' "1: a section heading must end with ']'"
add_case reject_no_equals rejected 's/^slot =/slot/' "8: 'slot 2' is neither"
add_case reject_empty_hash rejected 's/^(sha256 =).*/\1/' "6: 'sha256' has no value"
add_case reject_empty_from rejected 's/^(from =).*/\1 , # none/' "7: 'from' has no value"
add_case reject_short_hash rejected '/^sha256/s/.$//' "6: sha256 takes 64 hex digits"
add_case reject_long_revision rejected 's/E2MU300/E2MU30000/' "4: 'E2MU30000' is no revision"
add_case reject_slot_8 rejected 's/= 2$/= 8/' "8: slot takes 1 to 7, not '8'"
add_case reject_activate_yes rejected 's/= now/= yes/' "9: activate takes next-reset, now or reset"
add_case reject_open_quote rejected 's/= S1/= "S1/' "3: the quotes in 'serial'"
add_case reject_open_quote_in_from rejected 's/ E2MU200/ "E2MU200/' "7: a quote in 'from'"
add_case reject_en_dash rejected 's/SSD /SSD–/' "2: 'Example SSD\\xe2\\x80\\x937450*' has a"
add_case reject_nul rejected 's/^slot/\x00slot/' "8: this is not text"
add_case reject_long_line rejected "s/S1/$(printf %065536d 0)/" \
	"3: the line is longer than 65536 bytes"
add_case reject_priority_word rejected 's/^slot.*/priority = high/' "8: priority takes a whole"
add_case reject_huge_priority rejected 's/^slot.*/priority = 4294967297/' "8: priority takes"
add_case reject_hold_maybe rejected 's/^slot.*/hold = maybe/' "8: hold takes yes or no"
add_case reject_hold_no_alone rejected 's/^revision.*/hold = no/' \
	"1: section [a label] has no 'revision'"
add_case reject_shows_no_controls rejected 's/^slot/\x1b[2J\xc2\x9b/' \
	"8: unknown key '\\x1b[2J\\xc2\\x9b'"

test_policy_with_half_a_utf16_character()
{
	tidy_policy | iconv -t UTF-16 | head -c -1 > a.conf
	ctl 3 check a.conf
	said "a.conf:9: this is not text"
}

test_policy_with_no_bom_may_start_with_any_blank()
{
	local encoding blank

	for encoding in UTF-{16,32}{LE,BE}; do
		for blank in '\xe3\x80\x80' '\xe2\x80\x8b' '\xc2\xa0' '\n'; do
			saved_as "sed '1s/^/$blank/' | iconv -f UTF-8 -t $encoding"
		done
		saved_as "sed '1i# $(printf '固%.0s' {1..2000})' | iconv -f UTF-8 -t $encoding"
	done
}

test_package_or_image_for_a_policy_points_to_inspect()
{
	local file

	gcab -c small.cab image
	zip -q small.zip image
	head -c 2M /dev/zero > large.bin
	gcab -c large.cab large.bin
	head -c 4096 /dev/zero | tr '\0' '\377' > erased.bin
	printf '%s\n' '#!/bin/sh' 'image=fw.bin' '[ -f fw.bin ]' 'exit' > installer.run
	cp small.cab renamed.conf
	for file in small.{cab,zip} large.{bin,cab} erased.bin image installer.run renamed.conf; do
		ctl 3 check "$file"
		assert_match "$SAID" "^nvmefwctl: $file:[^"$'\n'"]* nvmefwctl inspect $file\$"
	done
	tidy_policy | sed 1d > a.conf
	ctl 3 check a.conf
	not_said inspect
}

# shellcheck source=tools/testing/nvmefwctl/large.sh
. "$HERE/large.sh"

test_policy_with_more_images_than_descriptors()
{
	large_policy d images 60
	cp d/0.conf d/again.conf
	ulimit -n 32
	ctl 0 check d
	assert_eq "$(sed -n 's/^sha256 = //p' "$TMP/said")" \
		"$(sha256sum d/{0..59}.bin d/{0..59}.bin | cut -d ' ' -f 1)"
}

# with_one_fault KIND COUNT MESSAGE LINE...: for a last section.
with_one_fault()
{
	large_policy d "$1" "$2"
	printf '%s\n' "[odd]" "image = $IMAGE" "${@:4}" > d/z.conf
	ctl 3 check d
	assert_match "$(grep -m 1 ^nvmefwctl: "$TMP/said")" "$3"
}

add_case large_conflict_in_steps with_one_fault steps 100 's70.*odd.*disagree' \
	"model = Example SSD 1" "from = R70" "revision = X"
add_case large_cycle with_one_fault steps 100 'form a cycle' \
	"model = Example*" "from = R100" "revision = R50"
add_case large_conflict_in_models with_one_fault models 1000 's777.*odd.*disagree' \
	"model = An SSD 777 Pro" "revision = X"
add_case large_conflict_in_waves with_one_fault waves 2 's1.*odd.*disagree' \
	"model = *" "serial = S000009999" "revision = X"

test_policy_directory()
{
	mkdir d d/dir.conf
	tidy_policy > d/B.CONF
	echo junk | tee d/a.conf.dpkg-old d/.a.conf > d/README
	mkfifo d/fifo.conf
	ctl 3 check d missing
	said "[a label]" "d/dir.conf: Is a directory" "d/fifo.conf: Not a regular file" \
		"missing: No such file"
	not_said junk
}

test_policy_masked_by_a_link_to_dev_null()
{
	mkdir d
	tidy_policy > d/a.conf
	ln -s /dev/null d/b.conf
	ctl 0 check d
	assert_eq "$SAID" "$(tidy_policy)"
	ln -s /dev/zero d/c.conf
	ctl 3 check d
	said "d/c.conf: Not a regular file"
}

# corpus/policy-v1.conf and what the first release made of it are a promise: never edit them.
test_policy_of_the_first_release_means_the_same()
{
	# Their image was four letters, which is text and no firmware.
	local old=88d4266fd4e6338d13b845fcf289579d209c897823b9217da3e161936f031589

	sed "s|@DIR@|$PWD|; s/${old^^}/${HASH^^}/" "$HERE/corpus/policy-v1.conf" > a.conf
	nvmefwctl check a.conf > out 2> /dev/null
	assert_eq "$(sed "s|$PWD|@DIR@|; s/$HASH/$old/" out)" \
		"$(< "$HERE/corpus/policy-v1.checked")"
}

test_example_policy_is_valid()
{
	sed "s|^image.*|image = $IMAGE|" "$TOP/tools/nvmefwctl/data/example.conf" > a.conf
	ctl 0 check a.conf
	said "sha256 = $HASH"
}

# with_image STATUS NAME
with_image()
{
	tidy_policy | sed "s|^image.*|image = $2|" > a.conf
	ctl "$1" check a.conf
}

test_image_with_another_hash()
{
	echo -n efgh >> image
	with_image 3 "$IMAGE"
	said "a.conf:1: $IMAGE has sha256 1e5aa55f" "not $HASH"
}

test_image_hash_is_of_the_decompressed_bytes()
{
	xz -k image
	zstd -q image
	with_image 0 "$IMAGE.xz"
	with_image 0 "$IMAGE.zst"
	truncate -s -4 image.xz
	with_image 3 "$IMAGE.xz"
	said "image.xz is damaged"
}

test_image_that_cannot_be_used()
{
	mkfifo fifo
	printf 'ab\1de' > short
	with_image 3 "$PWD/short" && said "has 5 bytes, which is no multiple of 4"
	: > empty
	head -c 257M /dev/zero | zstd -q -1 > bomb.zst
	with_image 3 "$PWD/fifo" && said "Not a regular file"
	with_image 3 /dev/zero && said "Not a regular file"
	with_image 3 "$PWD" && said "Is a directory"
	with_image 3 "$PWD/empty" && said "is empty"
	with_image 3 "$PWD/bomb.zst" && said "over the module's max_image_mb"
	with_image 3 no/such.bin && said "cannot find no/such.bin in /lib/firmware"
	with_image 3 "../..$IMAGE" && said "cannot have '..'"
}
