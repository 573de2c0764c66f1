import * as vscode from 'vscode';
import type { AppOffer } from '../../webview/messages';
import { log } from '../output';
import type { Apps } from './apps';

const LOOK_EVERY_MS = 1500;
/** Asking the system takes a moment on Linux, and seconds on Windows. */
const REST_PER_WORK = 10;

/** Keeps looking for running apps to offer, for as long as someone can see them. */
export class AppOffers implements vscode.Disposable {
  private readonly changes = new vscode.EventEmitter<void>();
  private isWanted = false;
  private isLooking = false;

  readonly onDidChange = this.changes.event;
  offers: AppOffer[] = [];

  constructor(private readonly apps: Apps) {}

  want(isWanted: boolean): void {
    this.isWanted = isWanted;
    if (!isWanted) this.offers = [];
    else if (!this.isLooking) void this.look();
  }

  dispose(): void {
    this.want(false);
  }

  private async look(): Promise<void> {
    this.isLooking = this.isWanted;
    if (!this.isWanted) return;
    const startMs = Date.now();
    const offers = await this.apps.offers().catch((error: unknown) => (log().error(error as Error), []));
    if (this.isWanted && JSON.stringify(offers) !== JSON.stringify(this.offers)) {
      this.offers = offers;
      this.changes.fire();
    }
    setTimeout(() => void this.look(), Math.max(LOOK_EVERY_MS, REST_PER_WORK * (Date.now() - startMs))).unref();
  }
}
