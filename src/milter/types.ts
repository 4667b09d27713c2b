import type { LogCallback } from '../support/log.js';

/** A step of the conversation at which a filter gives a verdict. */
export type Stage = 'connect' | 'helo' | 'envfrom' | 'envrcpt' | 'unknown' | 'data' | 'header' | 'eoh' | 'body' | 'eom';

/** A stage that has its own list of macros. */
export type MacroStage = Exclude<Stage, 'unknown' | 'header' | 'body'>;

/**
 * A callback's answer. From `connect` and `helo` it settles the connection, and from other stages the message. The
 * exceptions are `reject` and `tempfail` from `envrcpt`, which refuse that recipient alone.
 */
export type MilterVerdict = 'continue' | 'accept' | 'reject' | 'discard' | 'tempfail';

/** What a callback returns, at once or later. Nothing means `continue`. */
export type Answer<Verdict = MilterVerdict> = Verdict | void | Promise<Verdict | void>;

/** The verdict that the MTA gets when a callback fails or the MTA breaks the protocol. */
export type FailurePolicy = 'tempfail' | 'accept' | 'reject';

/** The SMTP client, as the MTA reports it. */
export interface SmtpClient {
  /** Its verified name. When it has none, MTAs give its address in square brackets. */
  readonly hostname: string;
  /** How it connected. */
  readonly family: 'inet' | 'inet6' | 'unix' | 'unknown';
  /** Its IP address in canonical form, or the path of a Unix socket. */
  readonly address: string | undefined;
  /** Its TCP port. */
  readonly port: number | undefined;
}

/** One header field. */
export interface HeaderField {
  /** The name as written. */
  readonly name: string;
  /** The value, unfolded and trimmed: UTF-8 if it is that, else Latin-1. Encoded words stay encoded. */
  readonly value: string;
  /** The whole field as it stood in the message, from its name through its last CRLF. */
  readonly raw: Uint8Array;
}

/** What every callback gets. It is one object for a whole SMTP connection. */
export interface Context<Private = undefined> {
  /** The filter's own data for this connection, first set by `createPrivateData`. */
  privateData: Private;
  /** The protocol version that was agreed, from 2 to 6. */
  readonly version: number;
  /** Aborts when the session is over or a callback has run out of time. Pass it to slow work. */
  readonly signal: AbortSignal;
  /** The latest value of a macro, if the MTA sent it. The braces around a name are optional. */
  getsymval(name: string): string | undefined;
}

/** What the callbacks after `connect` get. */
export interface ReplyContext<Private = undefined> extends Context<Private> {
  /**
   * Sets the SMTP reply for later verdicts of its class: 4xx for `tempfail`, 5xx for `reject`. It holds until it is
   * replaced or the message ends; set from `helo`, until the connection ends. `enhancedCode` defaults to `4.0.0` or
   * `5.0.0`. `text` has at most 980 bytes and no CR or LF; `%` needs no escape. Throws `PMX_ERR_ARGUMENT`.
   */
  setReply(code: number | string, enhancedCode?: string | null, text?: string | null): void;
  /** Like `setReply`, with up to 32 lines. */
  setMultilineReply(code: number | string, enhancedCode: string | null | undefined, lines: readonly string[]): void;
}

/**
 * The changes that `eom` can ask for. They go to the MTA together when it answers `continue` or `accept`, and are
 * dropped otherwise. Each throws `PMX_ERR_ARGUMENT` for a bad value, and `PMX_ERR_STATE` outside `eom` or without its
 * action. A header value starts after the colon and its space; a line break in it must be followed by white space.
 */
export interface Modifications {
  /** Appends a header field. */
  addHeader(name: string, value: string | Uint8Array): void;
  /** Inserts a header field at a position among all fields, the MTA's own included; 0 is the top. */
  insertHeader(index: number, name: string, value: string | Uint8Array): void;
  /** Changes the `index`th field of that name, counted from 1, or appends one if there are fewer. */
  changeHeader(name: string, index: number, value: string | Uint8Array): void;
  /** Deletes the `index`th field of that name. MTAs differ on renumbering, so delete the last one first. */
  deleteHeader(name: string, index: number): void;
  /** Adds an envelope recipient, with ESMTP parameters such as `NOTIFY=NEVER`. */
  addRecipient(address: string, parameters?: readonly string[]): void;
  /** Removes an envelope recipient, spelled as `envrcpt` got it. */
  deleteRecipient(address: string): void;
  /** Changes the envelope sender; the empty string makes it a bounce. */
  changeSender(address: string, parameters?: readonly string[]): void;
  /** Replaces the body. Further calls append to the new one. Lines end in CRLF. */
  replaceBody(chunk: string | Uint8Array): void;
  /** Makes the MTA hold the message in its own queue. */
  quarantine(reason: string): void;
}

/** The name of a change. */
export type ModificationName = keyof Modifications;

/** What `eom` gets: of the {@link Modifications}, only those that the filter declared in `actions`. */
export type EndOfMessageContext<Private = undefined, Action extends ModificationName = ModificationName> = Pick<
  Modifications,
  Action
> &
  ReplyContext<Private> & {
    /** Whether the MTA allows a change that the filter declared. */
    can(action: Action): boolean;
    /** Tells the MTA that work goes on, which restarts its time-out. */
    progress(): void;
  };

/** A mail filter. Callbacks of one connection run one at a time, and the MTA leaves out stages that have none. */
export interface Filter<Private = undefined, Action extends ModificationName = never> {
  /** Names the filter in log lines. */
  readonly name?: string | undefined;
  /** The changes that `eom` may make. */
  readonly actions?: readonly Action[] | undefined;
  /** The macros to ask for at each stage, in place of the MTA's list for it. Needs protocol version 6. */
  readonly macros?: Readonly<Partial<Record<MacroStage, readonly string[]>>> | undefined;
  /** Stages at which the MTA need not wait. That saves round trips; a verdict is held until the next stage that waits. */
  readonly noReply?: readonly ('header' | 'eoh' | 'body')[] | undefined;
  /** Makes `context.privateData` for each SMTP connection. */
  createPrivateData?(): Private;
  /** An SMTP client has connected. */
  connect?(context: Context<Private>, client: SmtpClient): Answer<Exclude<MilterVerdict, 'discard'>>;
  /** HELO or EHLO. It may come several times, or never. */
  helo?(context: ReplyContext<Private>, name: string): Answer<Exclude<MilterVerdict, 'discard'>>;
  /** MAIL FROM starts a message. The address has no angle brackets, and is empty for a bounce. */
  envfrom?(context: ReplyContext<Private>, sender: string, parameters: readonly string[]): Answer;
  /** RCPT TO, once for each recipient. The address has no angle brackets. */
  envrcpt?(context: ReplyContext<Private>, recipient: string, parameters: readonly string[]): Answer;
  /** An SMTP command that the MTA does not know. A refusal applies to that command alone. */
  unknown?(context: ReplyContext<Private>, command: string): Answer;
  /** DATA. */
  data?(context: ReplyContext<Private>): Answer;
  /** A header field. */
  header?(context: ReplyContext<Private>, field: HeaderField): Answer;
  /** The end of the header. */
  eoh?(context: ReplyContext<Private>): Answer;
  /** A piece of the body, which the filter may keep. `skip` goes on to `eom` without the other pieces. */
  body?(context: ReplyContext<Private>, chunk: Uint8Array): Answer<MilterVerdict | 'skip'>;
  /** The end of the message: the one place to change it. */
  eom?(context: EndOfMessageContext<Private, Action>): Answer;
  /** A message ended before `eom`, and not by this filter's verdict. */
  abort?(context: ReplyContext<Private>): Answer<never>;
  /** The SMTP connection is over. It runs exactly once, however that came about. */
  close?(context: ReplyContext<Private>): Answer<never>;
}

/** The options of `createMilter`. Times are in milliseconds. */
export interface MilterOptions {
  /** The verdict when a callback throws, runs late or answers nonsense, or the MTA misbehaves. Default: `tempfail`. */
  readonly onFailure?: FailurePolicy | undefined;
  /** How long the MTA may be silent, or leave an answer unread. Default: 7,210,000, as in libmilter. */
  readonly timeout?: number | undefined;
  /** How long one callback may take. Default: 240,000. */
  readonly callbackTimeout?: number | undefined;
  /** Sends progress at this interval while `eom` runs. Default: never. */
  readonly progressInterval?: number | undefined;
  /** The most data in one packet from the MTA, at least 65,535 bytes. Default: 1 MiB. */
  readonly maxPacketSize?: number | undefined;
  /** Connections beyond this number are closed at once. Default: 1,000. */
  readonly maxConnections?: number | undefined;
  /** Receives the reason for each failed session. Default: standard error. */
  readonly log?: LogCallback | undefined;
}

/** Who may connect to a Unix socket. */
export interface ListenOptions {
  /** The socket's permission bits. Default: `0o660`. */
  readonly mode?: number | undefined;
  /** The socket's group, by name or number. Default: that of the process. */
  readonly group?: string | number | undefined;
}

/** A registered filter. */
export interface Milter extends AsyncDisposable {
  /**
   * Starts to listen at `unix:PATH`, `inet:PORT@HOST` or `inet6:PORT@HOST`; without a host, on loopback. Resolves to
   * the spec in force, which tells the port that `inet:0` chose. A socket file that nobody listens on is replaced.
   * Rejects with `PMX_ERR_BUSY` when the address is in use.
   */
  listen(spec: string, options?: ListenOptions): Promise<string>;
  /**
   * Stops listening, closes idle sessions, and lets messages in progress finish. After `timeout` milliseconds, by
   * default 30,000, it closes the rest. Safe to repeat.
   */
  stop(options?: { readonly timeout?: number | undefined }): Promise<void>;
}
