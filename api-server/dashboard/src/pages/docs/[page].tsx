import type { GetStaticPaths, GetStaticProps } from "next";
import { type ManualPage, manualPage, pageNames } from "@/manual/pages";

export { Manual as default } from "@/manual/Manual";

export const getStaticPaths: GetStaticPaths = () => ({
  paths: pageNames()
    .filter((page) => page !== "index")
    .map((page) => ({ params: { page } })),
  fallback: false,
});

export const getStaticProps: GetStaticProps<ManualPage> = ({ params }) => ({ props: manualPage(String(params?.page)) });
