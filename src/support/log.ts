/** The syslog levels that PMX uses, from least to most severe. */
export type LogLevel = 'DEBUG' | 'INFO' | 'NOTICE' | 'WARNING' | 'ERR' | 'CRIT' | 'ALERT' | 'EMERG';

/** Receives one line of text, with no line break in it. */
export type LogCallback = (level: LogLevel, message: string) => void;
