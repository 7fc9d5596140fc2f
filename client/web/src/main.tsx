import "uplot/dist/uPlot.min.css";
import "./style/base.css";
import "./style/pages.css";
import "./style/viewer.css";

import { render } from "preact";

import { App } from "./app.tsx";

render(<App />, document.getElementById("app") ?? document.body);
