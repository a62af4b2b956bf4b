import { defineWidget } from "../shared/shell";
import { workbench } from "./panel";

export default defineWidget(workbench);
