// The Python package writes the notebooks. It is reached through a kernel, so the server's own
// environment needs nothing but these static files.
import { PathExt } from "@jupyterlab/coreutils";
import { KernelMessage, type ServiceManager, type Session } from "@jupyterlab/services";

/** What `vbfret_nb._notebooks.answer` takes. Paths are relative to the folder it runs in. */
export type Request = { write: "starter"; data: string[] } | { write: "tutorials" };

/** A notebook, and the code of the cell that shows its workbench, if it has one. */
export interface Written {
  path: string;
  code?: string;
}

export class ReadOnlyFolder extends Error {}

type Reply = Written | { error: string; readOnly: boolean };

/** Have the package write notebooks in a folder. The result's path is from the server's root. */
export async function write(
  services: ServiceManager.IManager,
  folder: string,
  request: Request,
): Promise<Written> {
  const kernel = await chooseKernel(services);
  const name = `vbfret-nb-${Math.random().toString(36).slice(2)}`;
  const path = PathExt.join(folder, name);
  const options = { name, path, type: "console", kernel: { name: kernel } };
  const session = await services.sessions.startNew(options);
  try {
    const reply = await ask(session, kernel, request);
    if ("error" in reply) throw new (reply.readOnly ? ReadOnlyFolder : Error)(reply.error);
    return { ...reply, path: PathExt.join(folder, reply.path) };
  } finally {
    void session.shutdown();
  }
}

/** A kernel whose name starts with "vbfret", or else the server's default. */
async function chooseKernel(services: ServiceManager.IManager): Promise<string> {
  await services.kernelspecs.ready;
  const specs = services.kernelspecs.specs;
  const names = Object.keys(specs?.kernelspecs ?? {}).sort();
  return names.find((name) => name.startsWith("vbfret")) ?? specs?.default ?? "python3";
}

async function ask(
  session: Session.ISessionConnection,
  kernel: string,
  request: Request,
): Promise<Reply> {
  if (!session.kernel) throw new Error(`The kernel "${kernel}" did not start.`);
  // A JSON string is also a Python string, so file names stay text.
  const argument = JSON.stringify(JSON.stringify({ ...request, kernel }));
  const code = `from vbfret_nb._notebooks import answer\nprint(answer(${argument}))`;
  const future = session.kernel.requestExecute({ code, store_history: false });
  let printed = "";
  future.onIOPub = (message) => {
    if (KernelMessage.isStreamMsg(message) && message.content.name === "stdout") {
      printed += message.content.text;
    }
  };
  const { content } = await future.done;
  if (content.status === "ok") return JSON.parse(printed);
  const cause = content.status === "error" ? content.evalue : "it was interrupted";
  throw new Error(
    `The kernel "${kernel}" could not run vbfret_nb: ${cause}. Install the package in that ` +
      "kernel's environment, or add a kernel from an environment that has it, with " +
      '"python -m ipykernel install --user --name vbfret", and reload this page.',
  );
}
