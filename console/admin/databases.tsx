import { type ReactNode, useState } from "react";
import { type Loaded, linkTo, useAction } from "../hooks.js";
import { Problem, Table, TextInput } from "../parts.js";
import type { Session } from "../session.js";

interface Props {
  readonly root: Session;
  readonly list: Loaded<{ name: string }[]>;
  /** The child that the other views show. */
  readonly current?: string;
  /** An empty name is the root. */
  onOpen(name: string): void;
}

export function Databases({ root, list, current, onOpen }: Props): ReactNode {
  const [name, setName] = useState("");
  const action = useAction();
  async function create(): Promise<void> {
    await root.call("POST", "/admin/databases", { name });
    setName("");
    list.reload();
  }
  async function remove(child: string): Promise<void> {
    const typed = prompt(`This deletes ${child} with all that is in it. Type its name to go on.`);
    if (typed === null) return;
    if (typed !== child) throw new Error("That is not its name, so nothing was deleted.");
    await root.call("DELETE", `/admin/databases/${child}`);
    if (child === current) onOpen("");
    list.reload();
  }
  return (
    <>
      <h2>Child databases</h2>
      <form className="row" onSubmit={action.on(create)}>
        <TextInput label="Name" value={name} onChange={setName} />
        <button type="submit" className="primary">
          Create database
        </button>
      </form>
      <Problem of={action} />
      <Table label="Child databases" columns={["Name", "Actions"]}>
        {list.value?.map(({ name: child }) => (
          <tr key={child}>
            <th scope="row">
              <a href={linkTo("schema")} onClick={() => onOpen(child)}>
                {child}
              </a>
            </th>
            <td>
              <button type="button" className="danger" onClick={action.on(() => remove(child))}>
                Delete
              </button>
            </td>
          </tr>
        ))}
      </Table>
    </>
  );
}
