// Requests to the service. The token travels in a header, never in an address or a cookie.

import { t } from "./text.js";
import { refusal } from "./wording.js";

const TIMEOUT_MS = 30_000;

export class Failure extends Error {
  /** Without a status, there was no answer, and the request may or may not have arrived. */
  constructor(message, status, body = {}) {
    super(message);
    Object.assign(this, { status, body });
  }
}

export const hasToken = () => localStorage.getItem("token") !== null;

export function keepToken(token) {
  // Anything that cannot go in a header is no token of ours, and would make every request fail.
  if (token) localStorage.setItem("token", token.trim().replace(/[^!-~]/g, "?"));
  else localStorage.removeItem("token");
}

export async function request(path, { query = {}, json, ...options } = {}) {
  const headers = hasToken() ? { Authorization: `Bearer ${localStorage.getItem("token")}` } : {};
  if (json) {
    Object.assign(options, { method: "POST", body: JSON.stringify(json) });
    headers["Content-Type"] = "application/json";
  }
  const search = String(new URLSearchParams(query));
  let response;
  try {
    options.signal ??= AbortSignal.timeout(TIMEOUT_MS);
    response = await fetch(search ? `${path}?${search}` : path, { headers, cache: "no-store", ...options });
  } catch {
    throw new Failure(t("failure.no_answer"));
  }
  if (response.ok) return response;
  const body = await response.json().catch(() => ({ detail: `HTTP ${response.status}` }));
  const message = [401, 403].includes(response.status) ? t("failure.token") : refusal(body.detail);
  throw new Failure(message, response.status, body);
}

export const call = async (path, options) => (await request(path, options)).json();

/** A plain link could not carry the token. */
export async function download(path) {
  const response = await request(path);
  const link = document.createElement("a");
  link.href = URL.createObjectURL(await response.blob());
  link.download = decodeURIComponent(response.headers.get("Content-Disposition").split("''")[1]);
  link.click();
  setTimeout(() => URL.revokeObjectURL(link.href), TIMEOUT_MS);
}

export const sleep = (milliseconds) => new Promise((resolve) => setTimeout(resolve, milliseconds));
