// SPDX-License-Identifier: GPL-2.0
/*
 * Read an image, from a path or through the firmware loader.
 *
 * All of it is read before any is sent: IMA judges whole files, and the file
 * may live on the drive that is being updated.
 */
#include <linux/file.h>
#include <linux/fs.h>
#include <linux/kernel_read_file.h>
#include <linux/mutex.h>
#include <linux/namei.h>
#include <linux/pgtable.h>
#include <linux/sizes.h>
#include <linux/slab.h>
#include <linux/vmalloc.h>

#include "internal.h"

static LIST_HEAD(named_images);
static DEFINE_MUTEX(named_images_lock);

/* Opening a FIFO blocks and opening a device acts on it, so look first. */
static struct file *open_regular(const char *name)
{
	struct file *file;
	struct path path;
	int err;

	err = kern_path(name, LOOKUP_FOLLOW, &path);
	if (err)
		return ERR_PTR(err);
	if (d_is_reg(path.dentry))
		file = file_open_root(&path, "", O_RDONLY | O_LARGEFILE, 0);
	else
		file = ERR_PTR(d_is_dir(path.dentry) ? -EISDIR : -EINVAL);
	path_put(&path);
	return file;
}

static void *alloc_image(size_t size)
{
	/* The writer is told of a failure, so it needs no stack trace. */
	const gfp_t gfp = GFP_KERNEL | __GFP_NOWARN;

	/* Huge pages are quicker to get and to free, but round the size up. */
	if (ALIGN(size, PMD_SIZE) - size <= SZ_1M)
		return compat_vmalloc_huge(size, gfp);
	return __vmalloc(size, gfp);
}

static int read_whole(struct nvme_fw_image *image, struct file *file, size_t limit)
{
	loff_t size = i_size_read(file_inode(file));
	ssize_t len;
	void *data;

	if (!size)
		return 0;
	if (size > limit)
		return -EFBIG;
	data = alloc_image(size);
	if (!data)
		return -ENOMEM;
	image->data = data;

	len = kernel_read_file(file, 0, &data, size, NULL, READING_FIRMWARE);
	/* If it has grown since, it is still being written. */
	if (len < 0)
		return len == -EFBIG ? -ETXTBSY : len;
	image->size = len;
	return 0;
}

static int load_path(struct nvme_fw_image *image, const char *name, size_t limit)
{
	struct file *file = open_regular(name);
	int err;

	if (IS_ERR(file))
		return PTR_ERR(file);
	err = read_whole(image, file, limit);
	fput(file);
	return err;
}

/* The loader tells no size, but it can be asked for the byte past the limit. */
static bool loader_exceeds(struct device *dev, const char *name, size_t limit)
{
	const struct firmware *fw;
	bool exceeds;
	u8 byte;

	if (request_partial_firmware_into_buf(&fw, name, dev, &byte, 1, limit))
		return false;
	exceeds = fw->size;
	release_firmware(fw);
	return exceeds;
}

/* It says EINVAL both for a directory and for an empty file. */
static bool loader_has_file(struct device *dev, const char *name)
{
	char *inside = kasprintf(GFP_KERNEL, "%s/.", name);
	const struct firmware *fw = NULL;
	bool is_file;

	is_file = inside && request_firmware_direct(&fw, inside, dev) == -ENOTDIR;
	release_firmware(fw);
	kfree(inside);
	return is_file;
}

static bool name_is_held(const char *name)
{
	struct nvme_fw_image *image;

	list_for_each_entry(image, &named_images, node)
		if (!strcmp(image->name, name))
			return true;
	return false;
}

/*
 * While a name is held, the loader hands out the same bytes for it and never
 * looks at the file, which may have been replaced. So spell it as no other
 * request does.
 */
static int claim_name(struct nvme_fw_image *image, const char *name)
{
	char *longer, *spelling = kstrdup(name, GFP_KERNEL);

	mutex_lock(&named_images_lock);
	while (spelling && name_is_held(spelling)) {
		longer = kasprintf(GFP_KERNEL, "./%s", spelling);
		kfree(spelling);
		spelling = longer;
	}
	image->name = spelling;
	if (spelling)
		list_add(&image->node, &named_images);
	mutex_unlock(&named_images_lock);
	return spelling ? 0 : -ENOMEM;
}

static void release_name(struct nvme_fw_image *image)
{
	if (!image->name)
		return;
	mutex_lock(&named_images_lock);
	list_del(&image->node);
	mutex_unlock(&named_images_lock);
	kfree(image->name);
}

static int load_named(struct nvme_fw_image *image, struct device *dev, const char *name,
		      size_t limit)
{
	int err;

	if (loader_exceeds(dev, name, limit))
		return -EFBIG;
	err = request_firmware_direct(&image->fw, name, dev);
	if (err)
		return err == -EINVAL && loader_has_file(dev, name) ? 0 : err;

	image->data = image->fw->data;
	image->size = image->fw->size;
	/* A compressed file shows its size only now. */
	return image->size > limit ? -EFBIG : 0;
}

static void stand_in_release(struct device *dev)
{
	kfree(dev);
}

/*
 * The loader remembers each name that a device has asked for, and reads them
 * all again at every suspend. So ask with a device that is never registered.
 */
static int load_with_stand_in(struct nvme_fw_image *image, const char *asker, const char *name,
			      size_t limit)
{
	struct device *dev = kzalloc(sizeof(*dev), GFP_KERNEL);
	int err;

	if (!dev)
		return -ENOMEM;
	device_initialize(dev);
	dev->release = stand_in_release;
	err = dev_set_name(dev, "%s", asker) ?: load_named(image, dev, name, limit);
	put_device(dev);
	return err;
}

/**
 * nvme_fw_image_load() - read an image
 * @image: zeroed; pass it to nvme_fw_image_free() whatever is returned
 * @asker: the controller's name, for the loader's messages
 * @name: an absolute path, opened as the current task, or a name for the loader
 * @limit: the largest size to take
 *
 * Return: 0, also for an empty file; -EFBIG over the limit; or another errno
 */
int nvme_fw_image_load(struct nvme_fw_image *image, const char *asker, const char *name,
		       size_t limit)
{
	if (name[0] == '/')
		return load_path(image, name, limit);
	return claim_name(image, name) ?: load_with_stand_in(image, asker, image->name, limit);
}

/**
 * nvme_fw_image_free() - give an image's memory back
 * @image: the image; it is left zeroed
 */
void nvme_fw_image_free(struct nvme_fw_image *image)
{
	if (image->fw)
		release_firmware(image->fw);
	else
		vfree(image->data);
	release_name(image);
	*image = (struct nvme_fw_image) { };
}
