// The list of tests and audits, and one of them with its telemetry.

import { get, list } from "../api.js";
import { showClock, showTime } from "../clock.js";
import { negated, sum } from "../decimals.js";
import { el } from "../dom.js";
import { counted, inWords } from "../format.js";
import { link, longTable, numberColumn, sentenceColumn, startDate, timeColumn, whole } from "../lists.js";
import { openDispute } from "../money/dispute-form.js";
import { actionButton, badge, card, empty, facts, heading, table } from "../widgets.js";
import { chart } from "./chart.js";
import { hourAndMinute, pageTop, statusBadge, unitOf } from "./parts.js";

/** @typedef {import("../api.js").Row} Row */
/** @typedef {import("../widgets.js").Column} Column */

const DAYS_BACK = 90;

/** @type {Column[]} */
const TEST_COLUMNS = [
  { title: "Issued", cell: (row) => link(showTime(row.issued_at), `/resources/tests/${row.id}`) },
  { title: "Verdict", cell: verdictBadge },
  { title: "What", cell: (row) => whole(titleOf(row)) },
  sentenceColumn("Explanation", "explanation"),
];

/** @type {Column[]} */
const JUDGEMENT_COLUMNS = [
  timeColumn("Time", "recorded_at"),
  { title: "Verdict", cell: verdictBadge },
  sentenceColumn("Explanation", "explanation"),
  sentenceColumn("Cause", "cause"),
];

/** @type {Column[]} */
const SAMPLE_COLUMNS = [
  { title: "Time", cell: (row) => whole(showClock(row.time)) },
  { title: "Period", cell: (row) => [inWords(row.period), " ", sampleBadge(row)] },
  numberColumn("MW", "mw"),
  numberColumn("Response MW", "response_mw"),
];

/** @param {Row} sample */
function sampleBadge(sample) {
  if (sample.bad) return badge("Passed over", "warn");
  return sample.after_gap && badge("After a gap", "warn");
}

/** @param {Row} test */
function verdictBadge(test) {
  return test.verdict ? statusBadge(test.verdict) : badge("Under way", "info");
}

/** @param {Row} test */
function titleOf(test) {
  return `${inWords(test.service)} ${test.kind.toLowerCase()} of ${unitOf(test)}`;
}

/** @param {Row[]} samples */
function output(samples) {
  const good = samples.filter((sample) => !sample.bad && sample.mw !== null);
  return good.flatMap((sample) => {
    const point = { x: Date.parse(sample.time), y: Number(sample.mw) };
    return sample.after_gap ? [{ x: point.x, y: null }, point] : [point];
  });
}

/**
 * @param {Row} test
 * @param {Row[]} samples
 */
function telemetryChart(test, samples) {
  const points = output(samples);
  if (!points.length) return empty("No good sample has come for it.");
  /** @type {(name: string, look: string, mw: string) => import("./chart.js").Line} */
  const level = (name, look, mw) => ({
    name: `${name}, ${mw} MW`,
    look,
    points: [points[0], points[points.length - 1]].map(({ x }) => ({ x, y: Number(mw) })),
  });
  /** @type {import("./chart.js").Line[]} */
  const lines = [{ name: "Output", look: "actual", points }];
  if (test.baseline_mw) lines.push(level("Baseline", "reference", test.baseline_mw));
  if (test.baseline_mw && test.mw) {
    const move = test.service === "REG_DOWN" ? negated(test.mw) : test.mw;
    lines.push(level("Instructed", "asked", sum([test.baseline_mw, move])));
  }
  const times = Object.entries({ Issued: test.issued_at, Deadline: test.deadline_at }).filter(([, time]) => time);
  const marks = times.map(([label, time]) => ({ label, x: Date.parse(time) }));
  return chart({ label: "Telemetry in MW, in Pacific time", lines, marks, showTime: hourAndMinute });
}

/**
 * @param {Row} test
 * @param {Row[]} openDisputes
 */
function disputeButton(test, openDisputes) {
  const earlier = openDisputes.find((dispute) => dispute.verification_id === test.id);
  if (earlier) return link("In dispute", `/money/disputes/${earlier.id}`);
  const dispute = () =>
    openDispute({ title: "Dispute the verdict", about: test.explanation, subject: { verification_id: test.id } });
  const isDisputable = test.state === "JUDGED" && test.verdict !== "PASSED";
  return isDisputable && actionButton("Dispute the verdict", dispute, { id: "dispute" });
}

/** @param {Row} test */
function verdictCard(test) {
  const findings = test.findings.map((/** @type {Row} */ finding) => el("li", {}, finding.message));
  return card(
    "Verdict",
    facts({
      Verdict: verdictBadge(test),
      Issued: showTime(test.issued_at),
      Deadline: test.deadline_at && showTime(test.deadline_at),
      Ends: showTime(test.ends_at),
      "Move instructed": test.mw && `${test.mw} MW`,
      Target: test.target_mw && `${test.target_mw} MW`,
      Response: test.response_mw && `${test.response_mw} MW`,
      Standing: test.standing && statusBadge(test.standing),
    }),
    el("p", {}, test.explanation),
    findings.length > 0 && el("ul", {}, findings),
  );
}

/** @param {import("../router.js").View} view */
export function showTests(view) {
  const { from, picker } = startDate(view, DAYS_BACK);
  const rows = el("div");
  const drawRows = longTable("Tests and audits", TEST_COLUMNS, `There has been none since ${from}.`);
  view.root.append(...pageTop(view, picker), card("Tests and audits", rows));
  view.live(
    rows,
    () => list("verifications/", { from_date: from, resource_id: view.query.resource }),
    (tests) => drawRows(tests.reverse()),
  );
}

/** @param {import("../router.js").View} view */
export function showTest(view) {
  const path = `verifications/${encodeURIComponent(view.params.id)}/`;
  const drawSamples = longTable("Samples", SAMPLE_COLUMNS);
  view.root.append(heading("Test or audit"));
  view.live(
    view.root,
    () => Promise.all([get(path), list(`${path}samples/`), list("billing/disputes/", { all: true, status: "OPEN" })]),
    ([test, samples, disputes]) => [
      heading(titleOf(test), disputeButton(test, disputes)),
      verdictCard(test),
      card(
        "Telemetry",
        telemetryChart(test, samples),
        el("details", { id: "samples" }, el("summary", {}, counted(samples.length, "sample")), drawSamples(samples)),
      ),
      card("Every verdict", table("Every verdict", JUDGEMENT_COLUMNS, test.judgements, "It is not judged yet.")),
    ],
  );
}
