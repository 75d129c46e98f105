// Asks for the diagram at once, so that the server works on it while the rest of the page starts.

import { call } from "./api.js";

const scenario_id = new URLSearchParams(location.search).get("scenario");
const live = scenario_id && !document.getElementById("snapshot");

/** Resolves with nothing if the call fails: whoever asks again will learn why. */
export const earlyDiagram = live
  ? call("GetDiagram", { scenario_id }).then(
      ({ diagram }) => diagram,
      () => null,
    )
  : null;
