// node price.ts URL KEY: price a put directly and as a job, through types from openapi-typescript.
import createClient from "openapi-fetch";
import type { components, paths } from "./clearrisk.d.ts";

const [baseUrl, key] = process.argv.slice(2);
const client = createClient<paths>({ baseUrl, headers: { Authorization: `Bearer ${key}` } });
const request: components["schemas"]["VanillaRequest"] = {
  options: [{ right: "put", spot: 100, strike: 100, expiry: 1, rate: 0.05, volatility: 0.2 }],
};

async function resultOf(id: string) {
  for (let polls = 0; polls < 2400; polls++) {
    const { data: job, error } = await client.GET("/v1/jobs/{id}", { params: { path: { id } } });
    if (!job || job.error) throw new Error((error ?? job?.error)?.detail);
    if (job.kind === "vanilla" && job.result) return job.result;
    await new Promise((resume) => setTimeout(resume, 100));
  }
  throw new Error("The job did not end.");
}

const direct = await client.POST("/v1/price/vanilla", { body: request });
const accepted = await client.POST("/v1/jobs", { body: { kind: "vanilla", request } });
if (!direct.data || !accepted.data) throw new Error((direct.error ?? accepted.error)?.detail);
const result = await resultOf(accepted.data.id);
console.log(JSON.stringify({ direct: direct.data.results[0].price, job: result.results[0].price }));
