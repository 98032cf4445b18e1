import { Component, type ReactNode } from "react";
import { Alert } from "./Alert";

/** Contains rendering errors, because an uploaded file may have a report's name and any content. */
export class ErrorBoundary extends Component<{ children: ReactNode }, { error?: Error }> {
  override state: { error?: Error } = {};

  static getDerivedStateFromError(cause: Error): { error: Error } {
    return { error: new Error(`this cannot be shown, as its data is not in the expected form (${cause.message})`) };
  }

  override render(): ReactNode {
    return this.state.error ? <Alert error={this.state.error} /> : this.props.children;
  }
}
