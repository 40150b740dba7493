import { showFiles } from "./view.js";

export const FILES_ROUTES = [{ path: "/files", title: "Files", show: showFiles }];
