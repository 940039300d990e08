// SPDX-License-Identifier: GPL-2.0
/* The operator's certificates, and PKCS#7 signatures that lead to them, with GnuTLS. */

#include <dirent.h>
#include <errno.h>
#include <fcntl.h>
#include <fnmatch.h>
#include <gnutls/pkcs7.h>
#include <gnutls/x509.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "lib/library.h"
#include "lib/list.h"
#include "lib/util.h"
#include "package/trust.h"

#define MAX_FILE_SIZE	(1024 * 1024)
#define MAX_PER_FILE	512
#define MAX_SIGNERS	4
#define MAX_NAMED	8
/* As in fwupd: firmware outlives the certificate that signed it, and a clock may be unset. */
#define ANY_TIME	(GNUTLS_VERIFY_DISABLE_TIME_CHECKS | \
			 GNUTLS_VERIFY_DISABLE_TRUSTED_TIME_CHECKS)

static struct import imports[] = {
	IMPORT(gnutls_pkcs7_deinit),
	IMPORT(gnutls_pkcs7_get_signature_count),
	IMPORT(gnutls_pkcs7_import),
	IMPORT(gnutls_pkcs7_init),
	IMPORT(gnutls_pkcs7_verify),
	IMPORT(gnutls_pkcs7_verify_direct),
	IMPORT(gnutls_x509_crt_deinit),
	IMPORT(gnutls_x509_crt_get_dn),
	IMPORT(gnutls_x509_crt_get_pk_algorithm),
	IMPORT(gnutls_x509_crt_list_import),
	IMPORT(gnutls_x509_trust_list_add_cas),
	IMPORT(gnutls_x509_trust_list_deinit),
	IMPORT(gnutls_x509_trust_list_init),
	{}
};

/**
 * struct trust - the operator's certificates
 * @certificates: those that count
 * @count: their number
 * @remark: what a refusal is to say of those that do not, or NULL
 */
struct trust {
	gnutls_x509_crt_t *certificates;
	size_t count;
	char *remark;
};

/* Return: 0 or a negative errno. A file that holds no certificate adds none. */
static int load_file(struct trust *trust, int dir, const char *name)
{
	int fd = open_regular(dir, name), err, count = 0;
	gnutls_x509_crt_t found[MAX_PER_FILE];
	size_t len;
	char *data;

	if (fd < 0)
		return fd;
	err = read_all(fd, MAX_FILE_SIZE, &data, &len);
	close(fd);
	if (err)
		return err;

	for (int der = 0; der < 2 && count <= 0; der++)
		count = call(gnutls_x509_crt_list_import, found, &(unsigned int){ MAX_PER_FILE },
			     &(gnutls_datum_t){ (uint8_t *)data, len },
			     der ? GNUTLS_X509_FMT_DER : GNUTLS_X509_FMT_PEM, 0);
	for (int i = 0; i < count; i++)
		*append(trust->certificates, trust->count) = found[i];
	free(data);
	return 0;
}

static void drop_certificates(struct trust *trust, size_t keep)
{
	while (trust->count > keep)
		call(gnutls_x509_crt_deinit, trust->certificates[--trust->count]);
}

/*
 * There is no end to the names for a file that was put aside, so go by those for one that
 * counts: with one of fwupd's endings or .cert, as openssl rehash gives, or with no ending.
 */
static bool is_certificate_name(const char *name)
{
	return *name != '.' &&
	       (!strpbrk(name, ".~#") ||
		!fnmatch("*.@(pem|crt|cer|der|cert)", name, FNM_EXTMATCH | FNM_CASEFOLD) ||
		(strcspn(name, ".") == 8 && !fnmatch("+([0-9a-f]).[0-9]", name, FNM_EXTMATCH)));
}

static int load_path(struct trust *trust, const char *path)
{
	struct strings ignored = {};
	DIR *dir = opendir(path);
	struct dirent *entry;
	char *names;

	if (!dir)
		return errno == ENOTDIR ? load_file(trust, AT_FDCWD, path) : -errno;
	while ((entry = readdir(dir))) {
		size_t before = trust->count;

		/* To pass over a file can only mean less trust. */
		load_file(trust, dirfd(dir), entry->d_name);
		if (trust->count == before || is_certificate_name(entry->d_name))
			continue;
		drop_certificates(trust, before);
		if (ignored.count <= MAX_NAMED)
			strings_add(&ignored,
				    xstrdup(ignored.count < MAX_NAMED ? entry->d_name : "more"));
	}
	closedir(dir);

	names = strings_join(&ignored, ", ");
	if (ignored.count)
		trust->remark = xasprintf("; passed over in %s: %s (%s)", path, names,
					  "a name must end in .pem, .crt, .cer or .der, and not be hidden");
	strings_free(&ignored);
	free(names);
	return 0;
}

/**
 * trust_load() - read certificates
 * @path: a file of them in PEM or DER, or a directory of such files
 * @trustp: gets them; to be freed whatever the outcome
 *
 * Return: NULL, or an error that goes on from a cabinet's name; to be freed.
 */
char *trust_load(const char *path, struct trust **trustp)
{
	char *error = library_load("libgnutls.so.30", imports);
	int err;

	*trustp = must(calloc(1, sizeof(**trustp)));
	if (error)
		return error;
	err = load_path(*trustp, path);
	if (err)
		return xasprintf("cannot be verified: cannot read %s: %s", path, file_error(err));
	if (!(*trustp)->count)
		return xasprintf("cannot be verified: %s has no X.509 certificate%s", path,
				 trust_remark(*trustp));
	return NULL;
}

/* Return: what to add to a refusal; it is empty unless a certificate was passed over. */
const char *trust_remark(const struct trust *trust)
{
	return trust->remark ?: "";
}

/* Return: whether @certificate made the signature, or vouches for the one that did. */
static bool leads_to(gnutls_pkcs7_t pkcs7, int index, gnutls_x509_crt_t certificate,
		     const gnutls_datum_t *data)
{
	gnutls_x509_trust_list_t list;
	bool good;

	/* The LVFS has a post-quantum root, which an older GnuTLS cannot use. */
	if (call(gnutls_x509_crt_get_pk_algorithm, certificate, NULL) <= GNUTLS_PK_UNKNOWN)
		return false;
	if (call(gnutls_pkcs7_verify_direct, pkcs7, certificate, index, data, ANY_TIME) >= 0)
		return true;
	if (call(gnutls_x509_trust_list_init, &list, 1) < 0)
		return false;
	good = call(gnutls_x509_trust_list_add_cas, list, &certificate, 1, 0) == 1 &&
	       call(gnutls_pkcs7_verify, pkcs7, list, NULL, 0, index, data, ANY_TIME) >= 0;
	call(gnutls_x509_trust_list_deinit, list, 0);
	return good;
}

static char *subject(gnutls_x509_crt_t certificate)
{
	char name[1024];

	if (call(gnutls_x509_crt_get_dn, certificate, name, &(size_t){ sizeof(name) }) < 0)
		return xstrdup("a certificate with no name");
	return xstrdup(name);
}

/**
 * trust_verify() - check a detached signature
 * @trust: the certificates
 * @signature: PKCS#7, in PEM
 * @data: what it should be of
 * @signer: on success, gets the name in the trusted certificate, unless it has one
 *
 * Return: NULL, or what is wrong with the signature.
 */
const char *trust_verify(const struct trust *trust, struct bytes signature, struct bytes data,
			 char **signer)
{
	gnutls_datum_t pem = { (uint8_t *)signature.at, signature.len };
	gnutls_datum_t signed_data = { (uint8_t *)data.at, data.len };
	gnutls_x509_crt_t found = NULL;
	gnutls_pkcs7_t pkcs7;
	int count = 0;

	if (call(gnutls_pkcs7_init, &pkcs7) < 0)
		return "cannot be read";
	if (call(gnutls_pkcs7_import, pkcs7, &pem, GNUTLS_X509_FMT_PEM) >= 0)
		count = call(gnutls_pkcs7_get_signature_count, pkcs7);
	for (int i = 0; i < count && i < MAX_SIGNERS; i++)
		for (size_t c = 0; c < trust->count && !found; c++)
			if (leads_to(pkcs7, i, trust->certificates[c], &signed_data))
				found = trust->certificates[c];
	call(gnutls_pkcs7_deinit, pkcs7);

	if (!found)
		return count > 0 ? "is from no trusted certificate, or is of other bytes" :
				   "cannot be read";
	if (!*signer)
		*signer = subject(found);
	return NULL;
}

void trust_free(struct trust *trust)
{
	drop_certificates(trust, 0);
	free(trust->remark);
	free(trust->certificates);
	free(trust);
}
