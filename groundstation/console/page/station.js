// Talks to the station, and to nothing else.

const PATIENCE_MS = 3000;
const TOKEN_KEY = "gyre-token";

/** Takes the token out of the address bar, where a photograph of the screen would show it. */
function takeToken() {
  const offered = new URLSearchParams(location.search).get("token");
  try {
    if (!offered) return localStorage.getItem(TOKEN_KEY) ?? "";
    localStorage.setItem(TOKEN_KEY, offered);
    history.replaceState(null, "", location.pathname);
  } catch {
    // With storage turned off, the token stays in the address.
  }
  return offered ?? "";
}

const token = takeToken();

/** The station answered, and said no. */
export class Refusal extends Error {}

async function request(path, options) {
  const response = await fetch(`api/${path}`, {
    ...options,
    headers: { Authorization: `Bearer ${encodeURIComponent(token)}`, "Content-Type": "application/json" },
    cache: "no-store",
    signal: AbortSignal.timeout(PATIENCE_MS),
  });
  if (!response.ok) throw new Refusal(await response.text());
  return response;
}

export async function get(path, query = {}) {
  return (await request(`${path}?${new URLSearchParams(query)}`)).json();
}

/** Gives nothing if the station took it, and otherwise the reason. */
export async function post(path, body) {
  try {
    await (await request(path, { method: "POST", body: JSON.stringify(body) })).text();
    return "";
  } catch (error) {
    return error instanceof Refusal ? error.message : "The station did not answer.";
  }
}
