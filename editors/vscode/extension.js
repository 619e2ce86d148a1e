// Starts `seqlang lsp` for .seq files, and again when the setting `seqlang.command` changes.
const vscode = require("vscode");
const { LanguageClient } = require("vscode-languageclient/node");

let client;

async function start() {
  const command = vscode.workspace.getConfiguration("seqlang").get("command");
  client = new LanguageClient(
    "seqlang",
    { command, args: ["lsp"] },
    { documentSelector: [{ language: "seqlang" }] },
  );
  try {
    await client.start();
  } catch {
    vscode.window.showErrorMessage(
      `Cannot start "${command} lsp". Install it with pip install "seqlang[lsp]", ` +
        "and put the full path of seqlang in the setting seqlang.command.",
    );
  }
}

async function stop() {
  if (client?.isRunning()) await client.stop();
}

exports.activate = (context) => {
  context.subscriptions.push(
    vscode.workspace.onDidChangeConfiguration((change) => {
      if (change.affectsConfiguration("seqlang.command")) stop().then(start);
    }),
  );
  start();
};

exports.deactivate = stop;
