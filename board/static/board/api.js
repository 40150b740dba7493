// Reads the public API. Paths are relative to /api/v1/, and blank filters are left out. actions.js writes.
//
//   await get("me/")
//   await list("trades/", { trade_date: day })       every row, over all pages
//   await download("trades/", { format: "xlsx" }, "trades.xlsx")
//
// A refusal throws an ApiError with the API's `status`, `reason`, `message` and `details`. No answer is status 0.

import { el } from "./dom.js";
import { session } from "./session.js";

/** @typedef {Record<string, any>} Row A record of the API, as /api/docs/ describes it. */
/** @typedef {Record<string, string | number | boolean | null | undefined>} Query */

const PAGE_SIZE = 1000;
const PATIENCE_MS = 60_000;

export class ApiError extends Error {
  /**
   * @param {number} status
   * @param {Row} body
   */
  constructor(status, body) {
    super(body.message);
    this.status = status;
    /** @type {string} */
    this.reason = body.reason ?? "";
    /** @type {Row[]} */
    this.details = body.details ?? [];
  }
}

const noAnswer = () => new ApiError(0, { message: "The service did not answer." });

/** @param {Query} query */
export function queryString(query) {
  const given = Object.entries(query).filter(([, value]) => value !== "" && value !== null && value !== undefined);
  return given.length ? `?${new URLSearchParams(given.map(([name, value]) => [name, String(value)]))}` : "";
}

/**
 * One request, with its whole body read, so that a connection which breaks midway counts as no answer.
 * @param {string} path
 * @param {Query} query
 * @param {RequestInit} [options]
 */
export async function request(path, query, options = {}) {
  let response, content;
  try {
    response = await fetch(`/api/v1/${path}${queryString(query)}`, {
      cache: "no-store",
      credentials: "omit",
      signal: AbortSignal.timeout(PATIENCE_MS),
      ...options,
      headers: { Authorization: `Bearer ${session.token}`, ...options.headers },
    });
    const isJson = response.headers.get("Content-Type")?.startsWith("application/json");
    content = await (isJson ? response.json() : response.blob());
  } catch {
    throw noAnswer();
  }
  if (response.ok) return { content, headers: response.headers };
  const byProxy = { message: `The service answered with status ${response.status}.` };
  throw new ApiError(response.status, content instanceof Blob ? byProxy : content);
}

/**
 * @param {string} path
 * @param {Query} [query]
 * @returns {Promise<Row>}
 */
export async function get(path, query = {}) {
  return (await request(path, query)).content;
}

/**
 * @param {string} path
 * @param {Query} [query]
 * @returns {Promise<Row[]>}
 */
export async function list(path, query = {}) {
  const rows = [];
  let cursor = null;
  do {
    const page = await get(path, { page_size: PAGE_SIZE, ...query, cursor });
    rows.push(...page.results);
    // Behind a proxy `next` may name another host, and the token goes to this one alone.
    cursor = page.next && new URL(page.next).searchParams.get("cursor");
  } while (cursor);
  return rows;
}

/**
 * A plain link cannot carry the token.
 * @param {string} path
 * @param {Query} query
 * @param {string} fileName
 */
export async function download(path, query, fileName) {
  const href = URL.createObjectURL((await request(path, query)).content);
  el("a", { href, download: fileName }).click();
  URL.revokeObjectURL(href);
}
