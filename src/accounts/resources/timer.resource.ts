import { ApiProperty } from '@nestjs/swagger';
import { INT64 } from '../../http/openapi.js';

export class Timer {
  @ApiProperty({ example: 'activate' }) command!: string;
  @ApiProperty({ ...INT64, example: 1798106400000 }) at!: number;
}
