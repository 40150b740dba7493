// The form that opens a dispute, of a statement's lines, of rescission or of a verdict.

import { act } from "../actions.js";
import { confirmDialog } from "../dialog.js";
import { el } from "../dom.js";
import { say } from "../messages.js";
import { go } from "../router.js";
import { field } from "../widgets.js";

const EVIDENCE_KINDS = ".pdf,.png,.jpg,.jpeg,.docx,.xlsx,.csv,.eml,.txt";

/** @param {boolean} required */
export function evidenceField(required) {
  const input = el("input", { name: "evidence", type: "file", accept: EVIDENCE_KINDS, required });
  return field(required ? "Evidence" : "Evidence (optional)", input, "A document, sheet or picture of up to 10 MB.");
}

/**
 * It goes in JSON, since a multipart form cannot hold thousands of lines.
 * @param {File} file
 */
function encoded(file) {
  return new Promise((resolve, reject) => {
    const reader = new FileReader();
    reader.onload = () => resolve({ name: file.name, base64: String(reader.result).split(",")[1] });
    reader.onerror = () => reject(reader.error);
    reader.readAsDataURL(file);
  });
}

/**
 * @param {object} parts
 * @param {string} parts.title
 * @param {string} parts.about
 * @param {object} parts.subject The fields that say what is disputed.
 * @param {string} [parts.amount] What to suggest. Without it, no amount is asked for.
 */
export async function openDispute({ title, about, subject, amount }) {
  const amountInput = el("input", { name: "amount", inputmode: "decimal", value: amount, required: true });
  const dispute = await confirmDialog({
    title,
    body: [
      el("p", {}, about),
      amount !== undefined && field("Amount to credit ($)", amountInput),
      field("Reason", el("textarea", { name: "reason", rows: 4, required: true })),
      evidenceField(false),
    ],
    confirmLabel: "Open dispute",
    async confirm(entered) {
      const { evidence, ...typed } = Object.fromEntries(entered);
      const attached = evidence instanceof File && evidence.name ? { evidence: await encoded(evidence) } : {};
      return act("billing/disputes/", { ...subject, ...typed, ...attached }, title);
    },
  });
  if (!dispute) return;
  say("The dispute is open. Staff's answer will show here.");
  go(`/money/disputes/${dispute.id}`);
}
