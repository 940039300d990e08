/* SPDX-License-Identifier: GPL-2.0 */
#ifndef _NVME_FW_CONDITION_H
#define _NVME_FW_CONDITION_H

#include "activation.h"
#include "parse.h"

/**
 * struct nvme_fw_claim - an image whose revision the slot log cannot confirm
 * @rev: what the request that stored it said it was
 * @slot: where it is, or 0 if there is none
 */
struct nvme_fw_claim {
	struct nvme_fw_rev rev;
	u8 slot;
};

/**
 * struct nvme_fw_facts - what a request's conditions are judged by
 * @id: from Identify
 * @act: the domain
 * @claim: see &struct nvme_fw_claim
 */
struct nvme_fw_facts {
	struct nvme_fw_id id;
	struct nvme_fw_activation act;
	struct nvme_fw_claim claim;
};

/* What the slot log says of an image that has just been stored */
enum nvme_fw_proof {
	NVME_FW_AS_WANTED,
	NVME_FW_NOT_SHOWN,
	NVME_FW_OTHER_REVISION,
};

enum nvme_fw_result nvme_fw_condition_check(const struct nvme_fw_facts *facts,
					    const struct nvme_fw_verb *verb,
					    const struct nvme_fw_args *args, unsigned int *slot);
bool nvme_fw_condition_runs(const struct nvme_fw_facts *facts, const struct nvme_fw_rev *rev);
unsigned int nvme_fw_condition_stored_in(const struct nvme_fw_facts *before,
					 const struct nvme_fw_facts *after);
enum nvme_fw_proof nvme_fw_condition_proof(const struct nvme_fw_facts *before,
					   const struct nvme_fw_facts *after, unsigned int slot,
					   const struct nvme_fw_rev *rev);
unsigned int nvme_fw_condition_fallback(const struct nvme_fw_facts *before,
					const struct nvme_fw_facts *after, unsigned int slot);

#endif /* _NVME_FW_CONDITION_H */
