/** @type {import("next").NextConfig} */
const config = {
  output: "export",
  reactStrictMode: true,
  // `check lint` runs the type checker, which would slow every build of Forge.
  typescript: { ignoreBuildErrors: true },
  turbopack: { root: import.meta.dirname },
};

export default config;
