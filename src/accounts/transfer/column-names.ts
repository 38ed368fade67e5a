import type { Kind } from '../domain/names.js';

/** What a column is read as, with the names that it goes by, in lower case and without punctuation. The first name wins. */
const ALIASES = {
  email: `email emailaddress primaryemail primaryemailaddress useremail mail mailaddress workemail emailadresse mailadresse
    courriel adresseemail adressemail correo correoelectronico emailadres epost emails emailaddresses verifiedemailaddresses`,
  userName:
    'username login userlogin userprincipalname upn loginname cognitousername benutzername nomdutilisateur samaccountname',
  firstName: 'firstname givenname forename first fname vorname prenom voornaam gn',
  lastName:
    'lastname familyname surname last lname nachname familienname nom nomdefamille apellido apellidos achternaam sn',
  name: 'name fullname displayname vollstandigername anzeigename nomcomplet formatted cn',
  externalId: 'externalid id userid localid pk sub objectid uid uuid guid entryuuid objectguid',
  userId: '',
  accountNumber: 'accountnumber accountno kontonummer',
  defaultAccount: 'defaultaccount',
  createdAt: `createdat created createdtimestamp createddatetime usercreatedate datejoined userregistered createdon createddate
    datecreated creationdate creationtime createdtime whencreated insertedat registeredat registered registrationdate joinedat
    joined signupdate signedup erstelltam erstellt angelegtam datedecreation createtimestamp`,
  lastSeenAt: `lastseenat lastseen lastactiveat lastactive lastlogin lastloginat lastlogindate lastlogintime lastsigninat lastsignin lastsignintime
    lastsignedinat lastsignindatetime lastlogon`,
  timer: 'timer',
  organization: '',
  // Every column of the kinds below counts, each as one sign of the status.
  status: 'status userstatus accountstatus invitationstate externaluserstate statut state',
  enabled: 'enabled accountenabled isenabled active isactive aktiv',
  disabled: `disabled isdisabled accountdisabled blocked isblocked blockcredential blocksignin locked islocked lockedout
    islockedout accountlocked banned isbanned suspended issuspended gesperrt nsaccountlock pwdaccountlockedtime useraccountcontrol`,
  archived: 'archived isarchived deleted isdeleted',
  suspendedUntil: 'banneduntil lockeduntil suspendeduntil',
  confirmedSince: 'confirmedat',
};

const ORGANIZATION_ALIASES = {
  key: 'key slug organizationkey',
  name: 'name displayname organizationname companyname company organization',
  externalId: 'externalid stripecustomerid customerid id',
};

/** Our own export has these too. Of another file they are read only by `--map`: a released import must not begin to erase people. */
export const OWN_COLUMNS = ['metadata', 'scim', 'organization', 'statusSince', 'timers', 'holds'] as const;

export type ColumnTarget =
  keyof typeof ALIASES | (typeof OWN_COLUMNS)[number] | 'key' | 'timer.at' | `metadata.${string}`;

export interface Column {
  name: string;
  target: ColumnTarget;
}

const TARGETS = Object.keys(ALIASES) as ColumnTarget[];
export const SIGNS = TARGETS.slice(TARGETS.indexOf('status'));
const FOR_BOTH: ColumnTarget[] = ['createdAt', 'timer', ...SIGNS.slice(0, -1)];

export const MAPPABLE: Record<Kind, ColumnTarget[]> = {
  account: [...TARGETS.slice(0, TARGETS.indexOf('archived') + 1), 'statusSince', 'timer.at'],
  organization: ['key', 'name', 'externalId', ...FOR_BOTH.slice(0, -1), 'statusSince', 'timer.at'],
};

const KNOWN = {
  account: ranked(ALIASES),
  organization: ranked({
    ...Object.fromEntries(Object.entries(ALIASES).filter(([target]) => FOR_BOTH.includes(target as ColumnTarget))),
    ...ORGANIZATION_ALIASES,
  }),
};

// Other systems have endless names for a sign, so it is known by its words: one of these, and others that add nothing.
const SUSPENDING = 'disabled blocked locked lockout banned ban suspended suspension inactive frozen'.split(' ');
const ARCHIVING = 'deleted deletion archived deactivated deactivation deprovisioned discarded'.split(' ');
const ENDING = 'until till end ends expires'.split(' ');
const NEUTRAL =
  'is was has been account user at on since date time datetime timestamp stamp utc soft out flag login signin'.split(
    ' ',
  );
// These say too little to be read, and enough for a warning.
const SUSPECT = 'status active activated enabled disable terminated termination closed removed expired'.split(' ');
const ABOUT_OTHERS =
  /^(mfa|2fa|totp|otp|factor|e?mails?|phone|sms|password|notifications?|newsletter|marketing|marital|reason|count|last)$/;
const ANY_WORD = new RegExp(
  [...SUSPENDING, ...ARCHIVING, ...ENDING, ...NEUTRAL, ...SUSPECT].sort((a, b) => b.length - a.length).join('|'),
  'g',
);

/** What a column is read as by its name alone, and how good a name that is for it. The lowest rank wins. */
export function knownAs(name: string, kind: Kind): { target: ColumnTarget; rank: number } | undefined {
  const known = KNOWN[kind].get(plainName(name));
  if (known) return known;
  const [word = '', second, third] = wordsIn(name).filter((each) => !NEUTRAL.includes(each));
  if (second === undefined && ARCHIVING.includes(word)) return { target: 'archived', rank: 0 };
  if (!SUSPENDING.includes(word)) return undefined;
  if (second === undefined) return { target: 'disabled', rank: 0 };
  return ENDING.includes(second) && !third ? { target: 'suspendedUntil', rank: 0 } : undefined;
}

/** For a column that is not read: whether leaving it out could make somebody active by mistake. */
export function looksLikeStatus(name: string): boolean {
  const words = wordsIn(name);
  const isAboutStatus = words.some((word) => [SUSPENDING, ARCHIVING, SUSPECT].some((list) => list.includes(word)));
  // `banned_by` holds a name, and `banned_by_admin` a flag.
  return isAboutStatus && !words.some((word) => ABOUT_OTHERS.test(word)) && words.at(-1) !== 'by';
}

/** "E-Mail Address [Required]" and `profile.email_address` are both emailaddress. */
export function plainName(name: string): string {
  const bare = name
    .slice(0, 200)
    .replace(/(?<=[^\s[(])\s*[[(].*/s, '')
    .replace(/^(profile|fields|attributes|user|name)\./i, '');
  return bare
    .normalize('NFKD')
    .toLowerCase()
    .replace(/[^\p{L}\p{N}]/gu, '');
}

function wordsIn(name: string): string[] {
  // A database folds an unquoted `deletedAt` to one case, which leaves no seam between its words.
  const known = plainName(name).match(ANY_WORD);
  if (known?.join('') === plainName(name)) return known;
  return (
    name
      .slice(0, 200)
      .replace(/^(profile|fields|attributes)\./i, '')
      .replace(/([a-z])([A-Z])/g, '$1 $2')
      .toLowerCase()
      .match(/[a-z\d]+/g) ?? []
  );
}

function ranked(aliases: Record<string, string>): Map<string, { target: ColumnTarget; rank: number }> {
  return new Map(
    Object.entries(aliases).flatMap(([target, names]) =>
      (names.match(/\S+/g) ?? []).map((name, rank) => [name, { target: target as ColumnTarget, rank }] as const),
    ),
  );
}
