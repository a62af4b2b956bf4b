import { defineWidget } from "../shared/shell";
import { blurToggle } from "./panel";

export default defineWidget(blurToggle);
