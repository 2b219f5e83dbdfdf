// Calls the routes under editor/. They hold no state.

const MOST_TRIES = 30;

/** The reply's JSON. Throws an Error whose message is fit to show. A busy server is asked again. */
export async function ask(route, fields, signal) {
  const request = fields && { method: "POST", headers: { "Content-Type": "application/json" }, body: JSON.stringify(fields) };
  for (let tries = 1; ; tries++) {
    let reply;
    try {
      reply = await fetch(`editor/${route}`, { ...request, signal });
    } catch (error) {
      if (signal?.aborted) throw error;
      throw new Error("The server does not answer. Start it again with `ncneural serve`: your corrections are kept.");
    }
    if (reply.ok) return reply.json();
    if (reply.status !== 503 || tries === MOST_TRIES) {
      const { error } = await reply.json().catch(() => ({}));
      throw new Error(error ?? `The server answered ${reply.status} ${reply.statusText}.`);
    }
    await new Promise((resolve) => setTimeout(resolve, 1000));
  }
}
