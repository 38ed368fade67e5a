import { ApiPropertyOptional } from '@nestjs/swagger';
import { IsOptional } from 'class-validator';
import { Named, Nested, Rule } from '../../http/input.js';
import { lastEpochMs } from '../../text/time.js';
import { textFault } from '../../text/values.js';
import { TimerDto } from '../api/command.dto.js';
import { Choice, Integer, Reason, Time, Types, Words } from '../api/parameters.js';
import { PageQuery } from '../api/query.dto.js';
import type { CommandName, Status } from '../domain/names.js';
import { AccountFilterDto } from '../search/search.dto.js';
import { ITEM_OUTCOMES, type ItemOutcome, type UndoFilter } from './task.js';

class WhereDto extends AccountFilterDto {
  @ApiPropertyOptional({ enum: [true], type: Boolean, description: 'Says that no filter is meant' })
  @IsOptional()
  @Rule((value) => (value === true ? undefined : 'must be true, or left out'))
  all?: true;
}

class UndoDto implements UndoFilter {
  @Integer('What this job did', 1) job?: number;
  @Words('Or else what this actor did', 1, 255) actor?: string;
  @Time('At or after; needed with actor') since?: number;
  @Time('At or before', lastEpochMs) until?: number;
  @Types() type?: string[];
}

class RetimeDto {
  @Named('AnyStatus', { required: true }) status!: Status;
}

export class JobDto {
  @ApiPropertyOptional({ example: 'suspend', description: 'A command of the accounts, or erase. It needs where' })
  @IsOptional()
  @Rule((value) => textFault(value, 1, 64))
  command?: CommandName;

  @ApiPropertyOptional({ type: UndoDto }) @Nested(UndoDto) undo?: UndoDto;
  @ApiPropertyOptional({ type: RetimeDto }) @Nested(RetimeDto) retime?: RetimeDto;
  @ApiPropertyOptional({ type: WhereDto, description: "The list's filters" }) @Nested(WhereDto) where?: WhereDto;
  @ApiPropertyOptional({ type: TimerDto, nullable: true }) @Nested(TimerDto) timer?: TimerDto | null;
  @Reason() reason?: string | null;
}

export class ItemListQuery extends PageQuery {
  @Choice('Only the items with this outcome', ITEM_OUTCOMES) outcome?: ItemOutcome;
}

export class EraseQuery {
  static readonly ignored = true;

  @Choice('Erase its members first, in a job', ['erase']) members?: 'erase';
}
