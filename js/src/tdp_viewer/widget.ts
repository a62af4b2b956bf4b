import { defineWidget } from "../shared/shell";
import { tdpViewer } from "./panel";

export default defineWidget(tdpViewer());
