// @ts-check
// Who is at the board. The daemon holds each request against the role; this only hides what it would refuse.
import { get } from "./api.js";

/** @type {Role[]} */
const roles = ["viewer", "operator", "planner"];

/** @type {{name: string, role: Role} | undefined} */
let user;

export async function identify() {
  user ??= await get("user");
  return /** @type {{name: string, role: Role}} */ (user);
}

/** @param {Role} least */
export const may = (least) => roles.indexOf(user?.role ?? "viewer") >= roles.indexOf(least);
