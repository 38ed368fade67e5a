import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { strToU8, zipSync } from 'fflate';
import { tempFolder } from './cleanup.js';

let folder;
let serial = 0;

export function fileOf(content) {
  const path = join((folder ??= tempFolder()), `file-${++serial}`);
  writeFileSync(path, content);
  return path;
}

/** The least that Excel takes for a workbook. A Date is a number with a date's style, as there. `change` edits its XML. */
export function workbookOf(rows, change = (parts) => parts) {
  const cell = (value, place) => {
    if (value instanceof Date) return `<c r="${place}" s="1"><v>${value.getTime() / 86_400_000 + 25_569}</v></c>`;
    return typeof value === 'number'
      ? `<c r="${place}"><v>${value}</v></c>`
      : `<c r="${place}" t="inlineStr"><is><t>${value}</t></is></c>`;
  };
  const sheet = rows.map(
    (row, index) =>
      `<row r="${index + 1}">${row.map((value, n) => cell(value, `${'ABCDEFG'[n]}${index + 1}`)).join('')}</row>`,
  );
  const types = 'http://schemas.openxmlformats.org/officeDocument/2006/relationships';
  const parts = {
    'xl/workbook.xml': `<workbook xmlns:r="${types}"><sheets><sheet name="Users" sheetId="1" r:id="a"/></sheets></workbook>`,
    'xl/_rels/workbook.xml.rels': `<Relationships><Relationship Id="a" Type="${types}/worksheet" Target="worksheets/sheet1.xml"/><Relationship Id="b" Type="${types}/styles" Target="styles.xml"/></Relationships>`,
    'xl/styles.xml': '<styleSheet><cellXfs><xf numFmtId="0"/><xf numFmtId="22"/></cellXfs></styleSheet>',
    'xl/worksheets/sheet1.xml': `<worksheet><sheetData>${sheet.join('')}</sheetData></worksheet>`,
  };
  return Buffer.from(
    zipSync(Object.fromEntries(Object.entries(change(parts)).map(([name, xml]) => [name, strToU8(xml)]))),
  );
}
