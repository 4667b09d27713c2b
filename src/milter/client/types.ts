import type { LogCallback } from '../../support/log.js';
import type { MacroStage, MilterVerdict, SmtpClient, Stage } from '../types.js';

/** Macros to send at some stages, by name, with or without braces. They add to the usual ones, or replace them. */
export type StageMacros<Stages extends MacroStage> = Readonly<
  Partial<Record<Stages, Readonly<Record<string, string>>>>
>;

/** The options of `connectToMilter`: the MTA, and the SMTP client that it pretends to serve. Times are milliseconds. */
export interface ClientOptions {
  /** The MTA's name: the macro `{daemon_name}`. Default: `milter-test-server`. */
  readonly name?: string | undefined;
  /** The protocol version to offer, along with the features of that version. Default: 6. */
  readonly version?: number | undefined;
  /** The SMTP client. Default: `client.example.org` at 192.0.2.1, port 50000. The family follows from the address. */
  readonly client?: Partial<Omit<SmtpClient, 'family'>> | undefined;
  /** The HELO argument. Default: `client.example.org`. */
  readonly helo?: string | undefined;
  /** Macros of the connection. */
  readonly macros?: StageMacros<'connect' | 'helo'> | undefined;
  /** The time to connect. Default: 300,000. */
  readonly connectionTimeout?: number | undefined;
  /** The time for each answer before the end of the message. Default: 10,000. */
  readonly readingTimeout?: number | undefined;
  /** The time for which the filter may leave a request unread. Default: 10,000. */
  readonly writingTimeout?: number | undefined;
  /** The time for the answer to the end of the message. Progress restarts it. Default: 300,000. */
  readonly endOfMessageTimeout?: number | undefined;
  /** Receives a `DEBUG` line for each packet. */
  readonly log?: LogCallback | undefined;
}

/** One message and its envelope. Addresses may have angle brackets. */
export interface Submission {
  /** The header and body. Line ends become CRLF, as in SMTP. */
  readonly message?: string | Uint8Array | undefined;
  /** Header fields to send after those of `message`. */
  readonly headers?: readonly { readonly name: string; readonly value: string }[] | undefined;
  /** Pieces of body to send after that of `message`, each unchanged and in a packet of its own. */
  readonly body?: readonly (string | Uint8Array)[] | undefined;
  /** Default: `sender@example.org`. */
  readonly sender?: string | undefined;
  /** Default: `recipient@example.net`. */
  readonly recipients?: readonly string[] | undefined;
  /** An unknown SMTP command, sent between the recipients and DATA. */
  readonly unknown?: string | undefined;
  /** Macros of the message. */
  readonly macros?: StageMacros<Exclude<MacroStage, 'connect' | 'helo'>> | undefined;
  /** Abandons the message after this stage, as when the SMTP client sends RSET. */
  readonly abortAfter?: Exclude<Stage, 'connect' | 'helo' | 'eom'> | undefined;
}

/** An SMTP reply that a filter set. */
export interface SmtpReply {
  /** The 4xx or 5xx code. */
  readonly code: number;
  /** The enhanced code, such as `5.7.1`. */
  readonly enhancedCode: string | undefined;
  /** The text of each line, without the codes, and with `%%` as `%`. */
  readonly lines: readonly string[];
}

/** A recipient that the filter refused. */
export interface Refusal {
  /** The address, without angle brackets. */
  readonly recipient: string;
  /** For good, or for now. */
  readonly verdict: 'reject' | 'tempfail';
  /** The filter's own reply, if it set one. */
  readonly reply: SmtpReply | undefined;
}

/** A change that a filter asked for, named after the method that makes it. A `value` is unfolded and trimmed. */
export type Modification =
  | { readonly action: 'addHeader'; readonly name: string; readonly value: string }
  | {
      readonly action: 'insertHeader' | 'changeHeader';
      readonly index: number;
      readonly name: string;
      readonly value: string;
    }
  | { readonly action: 'deleteHeader'; readonly index: number; readonly name: string }
  | {
      readonly action: 'addRecipient' | 'changeSender';
      readonly address: string;
      readonly parameters: readonly string[];
    }
  | { readonly action: 'deleteRecipient'; readonly address: string }
  | { readonly action: 'replaceBody' }
  | { readonly action: 'quarantine'; readonly reason: string };

/** What a filter made of a message. */
export interface Outcome {
  /** The last verdict. At `eom`, `continue` and `accept` both let the message pass. */
  readonly verdict: MilterVerdict;
  /** The stage that gave it. */
  readonly stage: Stage;
  /** The filter's own reply, if it set one. */
  readonly reply: SmtpReply | undefined;
  /** The recipients that were refused. When that is all of them, the last refusal is the verdict. */
  readonly refusals: readonly Refusal[];
  /** The changes, in the order asked for. */
  readonly modifications: readonly Modification[];
  /** The envelope sender after the changes, without angle brackets. */
  readonly sender: string;
  /** The envelope recipients after the refusals and changes, without angle brackets. */
  readonly recipients: readonly string[];
  /** The message after the changes. */
  readonly message: Buffer;
  /** How often the filter sent progress. */
  readonly progress: number;
}

/** The MTA's side of one SMTP connection. */
export interface MilterClient extends AsyncDisposable {
  /** The protocol version that was agreed. */
  readonly version: number;
  /**
   * Takes a message through every stage, the first one through `connect` and `helo` too. Calls wait their turn.
   * Rejects with `PMX_ERR_TIMEOUT` or `PMX_ERR_PROTOCOL` if the filter fails, and the connection is then closed.
   */
  send(submission?: Submission): Promise<Outcome>;
  /** Says goodbye and closes the socket. Safe to repeat. */
  close(): Promise<void>;
}
