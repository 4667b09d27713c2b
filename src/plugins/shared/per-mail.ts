import type { Mail } from '../../content/types.js';

/** Makes a view that several plug-ins want be computed once per message. */
export function perMail<View extends object>(compute: (mail: Mail) => View): (mail: Mail) => View {
  const views = new WeakMap<Mail, View>();
  return (mail) => {
    let view = views.get(mail);
    if (view === undefined) views.set(mail, (view = compute(mail)));
    return view;
  };
}
