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

/** It reports whether that is another user or role than before. @param {{name: string, role: Role}} now */
export function setUser(now) {
  const hasChanged = Boolean(user) && (user?.name !== now.name || user?.role !== now.role);
  user = now;
  return hasChanged;
}

/** @param {Role} least */
export const may = (least) => roles.indexOf(user?.role ?? "viewer") >= roles.indexOf(least);
