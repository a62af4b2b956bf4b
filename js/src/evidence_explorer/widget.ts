import { defineWidget } from "../shared/shell";
import { evidenceExplorer } from "./panel";

export default defineWidget(evidenceExplorer);
