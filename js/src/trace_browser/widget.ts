import { defineWidget } from "../shared/shell";
import { traceBrowser } from "./panel";

export default defineWidget(traceBrowser);
