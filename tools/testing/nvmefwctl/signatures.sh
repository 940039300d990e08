# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=bash
#
# The key "trust".

# distrusts TEXT: pack the files again, and they must be refused.
distrusts()
{
	pack_signed
	checks 3 a.cab "trust = $TMP/ca.pem"
	said "$1"
}

test_signature_leads_to_a_trusted_certificate()
{
	signed_cabinet
	assert jcat-tool --keyring . verify firmware.jcat --public-key "$TMP/ca.pem" > /dev/null
	checks 0 a.cab && said "no signature was checked"
	checks 0 a.cab "trust = $TMP/ca.pem" && said "is signed under CN=ca" "sha256 = $HASH"
	not_said "no signature"
	checks 0 a.cab "trust = $TMP/vendor.pem" && said "is signed under CN=vendor"
	checks 3 a.cab "trust = $TMP/stranger.pem" && said "is from no trusted certificate"
	use_program fwupdtool
	checks 3 a.cab "trust = $PROGRAM_ROOT/etc/pki/fwupd" && said "is from no trusted certificate"

	mkdir pki
	checks 3 a.cab "trust = $PWD/pki" && said "has no X.509 certificate"
	checks 3 a.cab "trust = $PWD/none" && said "No such file"
	cp image "$TMP/stranger.pem" pki
	certtool -i --infile "$TMP/ca.pem" --outder --outfile pki/ca.der
	checks 0 a.cab "trust = $PWD/pki"

	# As the LVFS signs large files; and with a certificate that has since expired.
	certificate expired ca 'activation_date = "2020-01-01"' 'expiration_date = "2021-01-01"'
	rm firmware.jcat
	sign vendor firmware.bin --target sha256
	sign expired a.metainfo.xml
	pack_signed
	checks 0 a.cab "trust = $TMP/ca.pem"
}

test_signature_covers_the_image_and_each_metainfo()
{
	local file

	signed_cabinet
	for file in firmware.bin a.metainfo.xml; do
		cp "$file" saved && cp firmware.jcat saved.jcat
		sed -i 's/ab\x01d/abce/; s/0\.9/0.1/' "$file"
		distrusts "$file has changed since it was signed"
		# Anyone can mend the checksum.
		zcat saved.jcat | sed "s/$(sha256sum < saved | head -c 64)/$(sha256sum < "$file" |
			head -c 64)/" | gzip > firmware.jcat
		distrusts "the signature of $file is from no trusted certificate, or is of other bytes"
		mv saved "$file" && mv saved.jcat firmware.jcat
	done
	component b
	distrusts "the signature of b.metainfo.xml is missing"
	sign stranger b.metainfo.xml
	distrusts "the signature of b.metainfo.xml is from no trusted"
	rm b.metainfo.xml firmware.jcat
	sign vendor a.metainfo.xml
	distrusts "the signature of firmware.bin is missing"
	jcat-tool --keyring . sign firmware.jcat firmware.bin "$TMP"/vendor.{pem,key}
	distrusts "firmware.bin has a signature but no checksum"
	head -c 5M /dev/zero | gzip -1 > firmware.jcat
	distrusts "over the limit of 4194304 bytes"
}

# jcat_verifies FILE OPTION...
jcat_verifies()
{
	jcat-tool --keyring . verify "$@" &> /dev/null
}

test_signature_is_not_trusted_for_a_file_that_was_put_aside()
{
	local name

	signed_cabinet
	mkdir pki
	cp "$TMP/stranger.pem" pki
	for name in old.pem{~,.rpmsave,.disabled,.dpkg-old,.2026,-off} old.bak '#old.pem#' old~; do
		cp "$TMP/ca.pem" "pki/$name"
		assert_fails jcat_verifies firmware.jcat --public-keys pki
		checks 3 a.cab "trust = $PWD/pki" && said "passed over in $PWD/pki: $name ("
		rm "pki/$name"
	done
	cp "$TMP/ca.pem" pki
	assert jcat_verifies firmware.jcat --public-keys pki
	rm pki/ca.pem
	# fwupd passes over the last three too, but they are no backups.
	for name in ca.pem ca.crt ca CA.PEM 5ed36f99.0; do
		cp "$TMP/ca.pem" "pki/$name"
		checks 0 a.cab "trust = $PWD/pki"
		rm "pki/$name"
	done
	mv pki/stranger.pem pki/notes.txt
	cp image pki/image~
	checks 3 a.cab "trust = $PWD/pki" && said "has no X.509 certificate" ": notes.txt ("
	cp "$TMP/ca.pem" ca.pem~
	checks 0 a.cab "trust = $PWD/ca.pem~"
}

test_signature_in_base64()
{
	signed_cabinet
	# jcat-tool takes a file with this ending for binary.
	certtool --p7-detached-sign --p7-time --load-privkey "$TMP/vendor.key" \
		--load-certificate "$TMP/vendor.pem" --infile firmware.bin --outfile signature.der
	rm firmware.jcat
	sign vendor a.metainfo.xml
	jcat-tool --keyring . self-sign firmware.jcat firmware.bin --kind sha256
	jcat-tool --keyring . import firmware.jcat firmware.bin signature.der
	assert_match "$(zcat firmware.jcat)" '"LS0tLS1CRUdJTi'
	assert jcat_verifies firmware.jcat --public-key "$TMP/ca.pem"
	pack_signed
	checks 0 a.cab "trust = $TMP/ca.pem"
	checks 3 a.cab "trust = $TMP/stranger.pem" && said "is from no trusted certificate"
}

test_signatures_in_several_catalogues()
{
	local files=(firmware.bin a.metainfo.xml 0.metainfo.xml) i

	signed_cabinet
	generic_component 0
	rm firmware.jcat
	sign vendor firmware.bin && mv firmware.jcat 1.jcat
	sign vendor a.metainfo.xml && mv firmware.jcat 2.jcat
	sign stranger firmware.bin && mv firmware.jcat 0.jcat
	gcab -c a.cab "${files[@]}" ./?.jcat
	checks 0 a.cab "trust = $TMP/ca.pem"
	checks 3 a.cab "trust = $TMP/stranger.pem" && said "the signature of a.metainfo.xml is from no"

	zcat 0.jcat | sed "s/$HASH/${HASH//8/9}/" | gzip > 3.jcat
	gcab -c a.cab "${files[@]}" ./?.jcat
	checks 3 a.cab "trust = $TMP/ca.pem" && said "firmware.bin has changed since it was signed"
	cp image 3.jcat
	gcab -c a.cab "${files[@]}" ./?.jcat
	checks 3 a.cab "trust = $TMP/ca.pem" && said "its 3.jcat is damaged"
	for i in {3..8}; do cp 2.jcat "$i.jcat"; done
	gcab -c a.cab "${files[@]}" ./?.jcat
	checks 3 a.cab "trust = $TMP/ca.pem" && said "over the limit of 8 .jcat files"
}

test_signature_cannot_be_sidestepped()
{
	signed_cabinet
	checks 3 a.cab "trust = $TMP/ca.pem" "raw = yes" && said "has no signature for trust"
	checks 3 image "trust = $TMP/ca.pem" && said "has no signature for trust"
	checks 3 a.cab "trust = $TMP/ca.pem" "member = firmware.jcat" && said "has no image"
	zip -q a.zip image a.cab
	checks 3 a.zip "trust = $TMP/ca.pem" "member = image" && said "has no signature for trust"
	checks 0 a.zip "trust = $TMP/ca.pem" "member = a.cab"
	cabinet
	checks 3 a.cab "trust = $TMP/ca.pem" && said "is not signed"
}
