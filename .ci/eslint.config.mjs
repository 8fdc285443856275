// Run from the top of the checkout: .ci/node_modules/.bin/eslint --config .ci/eslint.config.mjs

import js from "@eslint/js";
import globals from "globals";

export default [
  { ignores: ["target/", "**/target/", ".venv/"] },
  js.configs.recommended,
  {
    files: ["src/**/*.js", "tools/delta-server/**/*.js"],
    languageOptions: { globals: { ...globals.browser, ...globals.serviceworker } },
  },
  {
    files: ["**/*.mjs", "tools/node/*.js", "tools/readers/**/*.js"],
    languageOptions: { globals: globals.node },
  },
];
