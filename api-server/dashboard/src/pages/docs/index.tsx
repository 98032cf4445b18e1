import type { GetStaticProps } from "next";
import { type ManualPage, manualPage } from "@/manual/pages";

export { Manual as default } from "@/manual/Manual";

export const getStaticProps: GetStaticProps<ManualPage> = () => ({ props: manualPage("index") });
