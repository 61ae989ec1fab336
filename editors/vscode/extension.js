// Starts `settlebook lsp` for YAML files. The server ignores those that are not in a rules folder.
const { window, workspace } = require("vscode");
const { LanguageClient } = require("vscode-languageclient/node");

let client;

exports.activate = async () => {
  const command = workspace.getConfiguration("settlebook").get("command");
  client = new LanguageClient(
    "settlebook",
    "Settlebook",
    { command, args: ["lsp"] },
    { documentSelector: [{ scheme: "file", language: "yaml" }] },
  );
  try {
    await client.start();
  } catch {
    window.showErrorMessage(
      `Could not start "${command} lsp". Install Settlebook with its "editor" extra, or set "settlebook.command".`,
    );
  }
};

exports.deactivate = () => (client?.isRunning() ? client.stop() : undefined);
