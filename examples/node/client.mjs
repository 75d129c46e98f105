// Loads a made-up railway, reports a failure, and watches the revisions.
import { on } from "node:events";
import { readFileSync } from "node:fs";
import { fileURLToPath } from "node:url";
import { promisify } from "node:util";
import grpc from "@grpc/grpc-js";
import loader from "@grpc/proto-loader";

const { TURNBACK_SERVER = "127.0.0.1:50051", TURNBACK_TOKEN, TURNBACK_CA } = process.env;

const protos = fileURLToPath(new URL("../../proto", import.meta.url));
const api = loader.loadSync("turnback/v1/service.proto", { includeDirs: [protos], defaults: true });
const client = new (grpc.loadPackageDefinition(api).turnback.v1.RecoveryService)(
  TURNBACK_SERVER,
  TURNBACK_CA ? grpc.credentials.createSsl(readFileSync(TURNBACK_CA)) : grpc.credentials.createInsecure(),
  { "grpc.max_receive_message_length": 64 * 2 ** 20 },
);
const metadata = new grpc.Metadata();
if (TURNBACK_TOKEN) metadata.set("authorization", `Bearer ${TURNBACK_TOKEN}`);

const at = (clock) => ({ seconds: Date.parse(`2027-03-09T${clock}:00Z`) / 1000 });
const scenarioId = "shuttle";
const scenario = {
  id: scenarioId,
  stations: [{ id: "A" }, { id: "B" }],
  unitTypes: [{ id: "emu", seats: 300, lengthM: 80, costPerKm: 2 }],
  units: ["U1", "U2"].map((id) => ({ id, typeId: "emu", stationId: "A" })),
  trips: [
    { id: "out", originId: "A", destinationId: "B", departure: at("08:00"), arrival: at("08:30"), distanceKm: 20 },
  ],
  plan: { assignments: [{ tripId: "out", unitIds: ["U1"] }] },
};
const loaded = await promisify(client.loadScenario).call(client, { scenario, replace: true }, metadata);
console.log(`loaded as revision ${loaded.revision.number}`);

// After a break, watch again with the last number seen.
const watch = client.watchRevisions({ scenarioId, afterNumber: loaded.revision.number }, metadata);
const watched = on(watch, "data");

// After a break, send the same events again: their ids make that harmless.
const events = [{ id: "radio-17", time: at("07:00"), unitFailed: { unitId: "U1" } }];
const report = client.reportEvents({ scenarioId, events, options: { budget: { seconds: 60 } } }, metadata);
for await (const { acknowledgement, revision } of report) {
  if (acknowledgement) console.log(`stored as batch ${acknowledgement.batchNumber}`);
  if (revision?.final) console.log(`answered by revision ${revision.number}`);
}

for await (const [{ revision }] of watched) {
  if (!revision) continue; // A heartbeat.
  const units = revision.plan.assignments.flatMap((assignment) => assignment.unitIds);
  console.log(`watched revision ${revision.number}: out runs with ${units.join(" + ") || "nothing"}`);
  if (revision.final) break;
}
watch.on("error", () => {}).cancel(); // Hanging up counts as an error.
client.close();
